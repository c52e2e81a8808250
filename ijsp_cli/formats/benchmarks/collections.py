"""Files of many instances: OR-Library's, and Taillard's."""

import re
from collections.abc import Iterator

from ijsp_cli.formats.benchmarks.body import Body, parse_body
from ijsp_cli.formats.benchmarks.matrices import read_matrices
from ijsp_cli.formats.benchmarks.pairs import read_pairs
from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.text import at_line, filled_lines
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance

ORLIB_HEADING = re.compile(r"instance\s+(\S+)$", re.IGNORECASE)
TAILLARD_HEADING = re.compile(r"nb\s+of\s+jobs\b", re.IGNORECASE)


def read_orlib(text: str, source: str) -> list[Instance]:
    instances: dict[str, Instance] = {}
    for heading, line, body in _sections(text, source, ORLIB_HEADING):
        name = heading.group(1)
        instance = read_pairs(name, body, may_be_cut=not text.endswith("\n"))
        if instances.setdefault(name, instance) != instance:
            raise InputError(
                f"{at_line(source, line)}: a second, different instance {quoted(name)}"
            )
    return list(instances.values())


def read_taillard(text: str, source: str, stem: str) -> list[Instance]:
    """The instances have no names, so they are called after the file and their place in it."""
    sections = enumerate(_sections(text, source, TAILLARD_HEADING), start=1)
    return [read_matrices(f"{stem}_{number:02}", body, False) for number, (*_, body) in sections]


def _sections(
    text: str, source: str, heading: re.Pattern[str]
) -> list[tuple[re.Match[str], int, Body]]:
    lines = filled_lines(text)
    following = next(((m, line) for line, words in lines if (m := heading.match(words))), None)
    if following is None:
        raise InputError(f"{at_line(source, 1)}: no heading of an instance follows")

    def until_next_heading(start: int) -> Iterator[tuple[int, str]]:
        nonlocal following
        following = None
        yield start, "+"  # a rule, so that an empty section is reported at its heading
        for line, words in lines:
            if match := heading.match(words):
                following = match, line
                return
            if not words.startswith("++"):
                yield line, words

    sections, operations = [], 0
    while following:
        match, line = following
        body = parse_body(
            until_next_heading(line), source, extras=9 if heading is TAILLARD_HEADING else 0
        )
        operations += max(sum(len(row.cells) for row in body.rows) // 2, 10)
        check_size(operations, at_line(source, line))
        sections.append((match, line, body))
    return sections
