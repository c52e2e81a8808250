"""Comparing all that a command says and writes with a text that has been read and found right.

CONTRIBUTING.md says how to write those texts anew.
"""

import html
import json
import os
import re
import shlex
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl

from tests.commands import here


def assert_as_approved(lines, path):
    text = "\n".join(line.rstrip() for each in lines for line in each.splitlines()) + "\n"
    if os.environ.get("APPROVE"):
        path.write_text(text, encoding="utf-8")
    assert text.splitlines() == path.read_text(encoding="utf-8").splitlines()


def said(command, status=0):
    done = here(shlex.split(command), status)
    notes = (line for line in done.stderr.splitlines() if "Compiling" not in line)
    return [f"$ ijsp {command}", *notes, done.stdout]


def figures(name, values):
    return f"{name}: {' '.join(f'{each + 0.0:.5g}' for each in np.round(values, 9).ravel())}"


def text_file(path):
    return [f"== {path}", Path(path).read_text(encoding="utf-8")]


def workbook(path, without=()):
    for sheet in (each for each in openpyxl.load_workbook(path) if each.title not in without):
        yield f"== {path}, {sheet.title}, printed {(sheet.print_area or 'whole').split('!')[-1]}"
        yield from ("|".join(map(_cell, row)) for row in sheet.values)


def page(path):
    """Its words, and the data of its chart."""
    text = Path(path).read_text(encoding="utf-8")
    data = json.loads(f"[{text.rpartition('showPlan(')[2].rpartition(');')[0]}]")
    text = re.sub(r"(?s)<(script|style)>.*?</\1>", "", text)
    text = re.sub(r"</(tr|p|h\d|li|summary)>", "\0", text)
    lines = (" ".join(each.split()) for each in re.sub("<[^>]*>", " ", text).split("\0"))
    yield from (f"== {path}", *map(html.unescape, filter(None, lines)))
    for name, part in {**data[0], "times": data[1]}.items():
        is_long = isinstance(part, list) and part and isinstance(part[0], dict | list)
        yield from (f"{name}: {json.dumps(each)}" for each in (part if is_long else [part]))


def _cell(value):
    if isinstance(value, datetime):
        return f"{value:%d %H:%M}"
    return f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
