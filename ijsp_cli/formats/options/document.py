"""YAML whose values remember where they stood.

Every scalar stays text until a field asks for a number or a flag, so `no`, `010` and `1e3` mean
what the field expects, not what YAML 1.1 guesses.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.text import at_line, read_text
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.limits import MAX_CONFIG_BYTES, MAX_YAML_DEPTH, MAX_YAML_NODES

Model = TypeVar("Model", bound=BaseModel)

_SPACING = re.compile(r"(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


class Settings(BaseModel):
    """Values may come as text: configs and options leave it to the field what "no" or 1e3 is."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Folded(str):
    """Text whose lines YAML has joined."""

    lines: list[str]


class Items(list[Any]):
    def __init__(self) -> None:
        self.places: list[str] = []


class Section(dict[str, Any]):
    def __init__(self, place: str, values: Mapping[str, Any] | None = None) -> None:
        super().__init__(values or {})
        self.place = place
        self.places: dict[str, str] = {}

    def put(self, key: str, value: Any, place: str) -> None:
        self[key], self.places[key] = value, place

    def place_of(self, key: str) -> str:
        return self.places.get(key, self.place)

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place_of(key)}: {cause}")

    def under(self, other: "Section") -> "Section":
        """These values, with those of `other` in place of any that both have."""
        merged = Section(self.place)
        for layer in (self, other):
            for key, value in layer.items():
                merged.put(key, value, layer.place_of(key))
        return merged

    def only(self, *keys: str) -> "Section":
        return self.without(*(self.keys() - set(keys)))

    def without(self, *keys: str) -> "Section":
        rest = Section(self.place)
        for key in (key for key in self if key not in keys):
            rest.put(key, self[key], self.place_of(key))
        return rest

    def text(self, key: str) -> str:
        if not isinstance(self[key], str) or not self[key].strip():
            raise self.error(key, f"{key} must be one text; put quotes around any [, {{ or ': '")
        return str(self[key])

    def text_with_its_lines(self, key: str) -> str:
        """For SQL, in which a comment would otherwise take in all the lines below it."""
        text, parts = self.text(key), []
        for line in getattr(self[key], "lines", ()):
            comment = line[line.find("--") :].strip() if "--" in line else None
            if comment and comment in text:
                before, _, text = text.partition(comment)
                parts.append(before + comment)
        return "\n".join([*parts, text])

    def allow(self, keys: list[str]) -> None:
        for key in self:
            if key not in keys:
                raise self.error(key, f"unknown key {quoted(key)}; {suggestion(key, keys)}")

    def section(self, key: str) -> "Section":
        value = self.get(key)
        if value is None:
            return Section(self.place_of(key))
        if not isinstance(value, Section):
            raise self.error(key, f"{quoted(key)} must hold keys and values, as in {{key: value}}")
        return value

    def listed(self, key: str) -> list[tuple[Any, str]]:
        """Each item with its place. A single value counts as a list of one."""
        value = self.get(key)
        if isinstance(value, list):
            places = getattr(value, "places", None) or [self.place_of(key)] * len(value)
            return list(zip(value, places, strict=True))
        return [] if value is None else [(value, self.place_of(key))]

    def parse(self, model: type[Model]) -> Model:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        self.allow(list(fields))
        values = dict(self)
        for key, value in self.items():  # a name from a fixed list, in any case
            choices = _choices(fields[key].annotation)
            if isinstance(value, str) and value not in choices and value.lower() in choices:
                values[key] = value.lower()
        try:
            return model.model_validate(values)
        except ValidationError as failure:
            problem = failure.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if not problem["loc"]:
            raise InputError(f"{self.place}: {cause}")
        key = str(problem["loc"][0])
        if problem["type"] == "missing":
            raise self.error(key, f"{key} is missing")
        if problem["type"] == "literal_error":
            cause = suggestion(problem["input"], _choices(fields[key].annotation))
        shown = "empty" if problem["input"] is None else quoted(problem["input"])
        raise self.error(key, f"{key} cannot be {shown}: {cause}")


def _choices(annotation: Any) -> list[str]:
    if isinstance(annotation, str):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def is_yaml(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml"))


def read_document(path: Path) -> Section:
    # A config copied from a web page has no-break spaces where YAML needs plain ones.
    text = _SPACING.sub(lambda gap: " " * len(gap.group()), read_text(path, MAX_CONFIG_BYTES))
    # Asked here, because libyaml gives the place in bytes and PyYAML in characters.
    if stray := yaml.reader.Reader.NON_PRINTABLE.search(text):
        place = at_line(path, text.count("\n", 0, stray.start()) + 1)
        raise InputError(f"{place}: not valid YAML: the character {stray.group()!a} is not allowed")
    try:
        events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _Composer(events, path, text).document()
    except yaml.MarkedYAMLError as error:
        found = (error.problem_mark, error.context_mark)
        marks = [_editors_lines(text)[mark.line] for mark in found if mark] or [1]
        lines = text.split("\n")
        cause = f"not valid YAML: {error.problem}"
        if "\t" in "".join(lines[marks[0] - 1 : marks[0]]):
            cause += "; indent with spaces, not tabs"
        elif marks[-1] != marks[0]:
            cause += f" ({error.context} from line {marks[-1]})"
        raise InputError(f"{at_line(path, marks[0])}: {cause}") from None


def _editors_lines(text: str) -> list[int]:
    """For each line as YAML counts them. It also breaks at Unicode's separators."""
    breaks = re.findall("[\n\x85\u2028\u2029]", text + "\n")
    return list(accumulate((mark == "\n" for mark in breaks), initial=1))


class _Composer:
    def __init__(self, events: Iterator[Any], path: Path, text: str) -> None:
        self._events, self._path, self._lines = events, path, _editors_lines(text)
        self._texts = re.split("[\n\x85\u2028\u2029]", text)  # by line, as YAML counts them
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its nodes, its depth
        self._nodes = self._deepest = 0

    def document(self) -> Section:
        found = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                found.append(value)
                if len(found) > 1:
                    raise InputError(f"{self._place(event)}: a second YAML document; keep one")
        if not found or not isinstance(found[0], Section):
            raise InputError(
                f"{at_line(self._path, 1)}: expected keys such as 'instances:' or 'tables:'"
            )
        return found[0]

    def _place(self, event: Any) -> str:
        return at_line(self._path, self._lines[event.start_mark.line])

    def _count(self, event: Any, nodes: int, depth: int) -> None:
        self._nodes += nodes
        self._deepest = max(self._deepest, depth)
        if depth > MAX_YAML_DEPTH:
            raise InputError(
                f"{self._place(event)}: nested past the limit of {MAX_YAML_DEPTH} levels"
            )
        if self._nodes > MAX_YAML_NODES:
            limit = f"the limit of {MAX_YAML_NODES:,} values, with aliases written out"
            raise InputError(f"{self._place(event)}: past {limit}")

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{self._place(event)}: *{event.anchor} is not defined above")
            value, nodes, height = self._anchors[str(event.anchor)]
            self._count(event, nodes, depth + height)
            return value
        if event.tag and event.tag.rpartition(":")[2] not in ("str", "int", "float", "bool"):
            raise InputError(f"{self._place(event)}: the tag {quoted(event.tag)} is not supported")
        nodes_before, deepest_before, self._deepest = self._nodes, self._deepest, depth
        self._count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._items(depth + 1)
        else:
            value = self._section(self._place(event), depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - nodes_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _scalar(self, event: Any) -> str | None:
        first, last = event.start_mark.line, event.end_mark.line
        if not event.style and event.value in ("", "~", "null", "Null", "NULL"):
            return None
        rest = "".join(self._texts[last : last + 1])[event.end_mark.column :]
        if not event.style and (lost := re.match(r" (#\d\S*)", rest)):
            whole = f"{event.value} {lost[1]}"
            warn(
                f"{self._place(event)}: ' #' begins a comment, so the value is "
                f'{quoted(event.value)}. To keep the rest, write "{whole}" in quotes'
            )
        if first == last or event.style == "|":
            return str(event.value)
        folded = _Folded(event.value)
        folded.lines = self._texts[first:last]
        return folded

    def _items(self, depth: int) -> Items:
        items = Items()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, depth))
            items.places.append(self._place(event))
        return items

    def _section(self, place: str, depth: int) -> Section:
        section = Section(place)
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key, here = self._value(event, depth), self._place(event)
            if key is None and isinstance(event, yaml.ScalarEvent):  # an export's word NULL
                key = event.value
            if not isinstance(key, str) or not key.strip():
                raise InputError(f"{here}: a key must be a name")
            if key in section:
                first = section.place_of(key).rpartition(", ")[2]
                raise InputError(f"{here}: the key {quoted(key)} is repeated; first on {first}")
            value_event = next(self._events)
            self._check_for_a_split_value(event, key, value_event)
            section.put(key, self._value(value_event, depth), here)
        for base, here in section.listed("<<"):
            if not isinstance(base, Section):
                raise InputError(f"{here}: << takes keys and values")
            section = base.under(section)
        section.pop("<<", None)
        return section

    def _check_for_a_split_value(self, key_event: Any, key: str, value_event: Any) -> None:
        """In {Low: 0,5} the comma ends the value, and 5 becomes a key without one."""
        line, start = self._texts[key_event.start_mark.line], key_event.start_mark.column
        has_a_colon = line[key_event.end_mark.column :].lstrip().startswith(":")
        if has_a_colon or getattr(value_event, "value", None) != "" or "," not in line[:start]:
            return
        whole = re.split(r": |[{]", line[: key_event.end_mark.column])[-1].strip()
        cause = (
            f"the key {quoted(key)} has no colon, and the comma before it ends a value. If that "
            f'is one value, write "{whole}"'
        )
        if re.search(r"\d,$", line[:start]) and key[0].isdigit():
            raise InputError(f"{self._place(key_event)}: {cause}")
        warn(f"{self._place(key_event)}: {cause}")
