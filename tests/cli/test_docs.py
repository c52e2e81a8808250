"""The examples in the README, the docs and --help, run as they are written.

Blocks marked sh, python, make and crontab are run. A block whose first line names a file is saved
under that name, and a csv block as shop.csv.
Blocks marked console or py need a checkout or a cluster. The README and the tutorials run in a real
shell. Elsewhere a block of plain commands runs in this process, with shorter plans, to save time.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

from ijsp_cli import __version__
from tests.commands import ROOT, here, ijsp, write
from tools.command_reference import reference

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BIN = Path(sys.executable).parent


def shell(script, **environment):
    environment = environment or os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["/bin/sh", "-ec", script], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done.stdout + done.stderr


def run(script):
    lines = script.replace("\\\n", "").strip().splitlines()
    if all(re.fullmatch(r" *ijsp [^|<>$*&`]*", line) for line in lines):
        with patch("ijsp_cli.planning.request.SECONDS", 0.5):
            for line in lines:
                here(shlex.split(line, comments=True)[1:])
    else:
        shell(script)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page):
    text = page.read_text()
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind in ("crontab", "make"):
            write("experiment.yaml", "instances: [ft06]\nseeds: 2\n")
            write("shop.csv", "job,machine,duration (h)\nA,M,2\n")
        if kind == "yaml" or re.match(r"# \w+\.py\n", block):
            write(block.split()[1], block)
        elif kind == "csv":
            write("shop.csv", block)
        elif kind == "python":
            subprocess.run([sys.executable, "-c", block], check=True)
        elif kind == "sh":
            (shell if page.stem.startswith(("README", "tutorial")) else run)(block)
        elif kind == "crontab":
            command = block.split(maxsplit=5)[5].replace("/srv/shop", ".")
            command = command.replace("--start today", "--start today --time-limit 0.1")
            assert (
                shell(command.replace("/opt/ijsp/.venv/bin", str(BIN)), PATH="/usr/bin:/bin") == ""
            )
            ijsp(f"verify {re.search('--out ([^ ]+)', command)[1]}")
        elif kind == "make":
            write("Makefile", block)
            shell("make && make --question")


def test_every_help_has_an_example_that_runs():
    commands = re.findall(r"^  (\w+)  ", ijsp("--help").stdout.split("Commands:")[1], re.MULTILINE)
    assert len(commands) == 11
    for command in ["", *commands, "instances list", "instances generate", "instances convert"]:
        example = here(f"{command} --help").stdout.split("Example:\n")[1]
        assert f"ijsp {command}" in example
        run(example)


def our_words(page):
    """Without the usage lines and the arguments' types, which each version of Typer lays out
    in its own way."""
    page = re.sub(r"^Usage: .*|^Arguments:\n(.+\n)+", "", page, flags=re.MULTILINE)
    return re.sub(r"[\s\\]|<[a-z|]+>|\[[a-z|]+\]", "", page)


def test_the_reference_is_that_of_the_program():
    written = (ROOT / "docs/commands.md").read_text()
    assert our_words(written) == our_words(reference()), "run `make docs`"


def test_help_loads_no_heavy_library():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ijsp_cli", "--help"],
        capture_output=True,
        text=True,
    ).stderr
    assert "typer" in imports and not re.search(
        r"\| +(numpy|pydantic|yaml)$", imports, re.MULTILINE
    )


def test_the_citation_is_of_this_version():
    assert f"version: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
