"""Work centres: how many machines each has, when they are open and what they are set up for."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shop.plant.efficiency import efficiencies
from ijsp_cli.formats.shop.plant.shift_table import shifts_in
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.tables.join import warn_of_unmatched
from ijsp_cli.formats.shop.values.cells import checked_name
from ijsp_cli.model.calendar import Shift
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_LIKE_MACHINES
from ijsp_cli.model.wording import centre_of, listed

UNLIMITED = 0  # as a count

_NO_LIMIT = ("unlimited", "infinite", "inf", "∞", "no limit", "outside", "external")
_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0*)?")


class Centre(NamedTuple):
    """A row of the table of machines."""

    size: int = 1
    shifts: tuple[Shift, ...] | None = None  # None for the shop's
    family: str = ""
    group: str = ""  # the work centre that it belongs to, if it names one
    attended: str = ""
    efficiency: Fraction | None = None
    parents: tuple[str, ...] = ()  # its work centre, and those that hold that one in turn


class Centres:
    def __init__(self, steps: Columns, tables: dict[str, Columns], hints: Hints) -> None:
        self._shop_shifts, machine = hints.shifts, steps["machine"]
        used = dict.fromkeys(name for names in machine.values for name in names)
        self._centres = _counted_in_steps(steps)
        if listing := tables.get("machines"):
            wanted = {*used, *map(centre_of, used)}
            names = _listed(listing, wanted, tables.get("shifts"))
            known = [
                *names,
                *map(centre_of, names),
                *(p for each in names.values() for p in each.parents),
            ]
            warn_of_unmatched(
                machine,
                (name for name in used if centre_of(name) not in names),
                known,
                "is not in the table of machines, so it is one machine with the shop's shifts",
            )
            self._centres |= names
        check_size(sum(each.size for each in self._centres.values()), machine.place(), "machines")
        self._machines = {name: self._machines_called(name, machine) for name in used}
        self.names = list(dict.fromkeys(each for own in self._machines.values() for each in own))
        self.listed = [name for centre in self._centres for name in self._numbered(centre)]

    def expanded(self, column: Column) -> Column:
        """The column with each work centre replaced by its machines."""
        lists = {
            names: tuple(dict.fromkeys(each for name in names for each in self._machines[name]))
            for names in set(column.values)
        }
        what = "operations, with each machine of a choice"
        check_size(sum(len(lists[names]) for names in column.values), column.place(), what)
        return replace(column, values=[lists[names] for names in column.values])

    def of(self, machine: str) -> Centre:
        return self._centres.get(machine) or self._centres.get(centre_of(machine)) or Centre()

    def centre_of(self, machine: str) -> str:
        return self.of(machine).group or centre_of(machine)

    def shifts_of(self, machine: str) -> tuple[Shift, ...]:
        return self.of(machine).shifts or self._shop_shifts

    def matching(
        self, column: Column | None, rows: int, operators: Collection[str] = ()
    ) -> list[frozenset[str] | None]:
        """For each row, the machines or operators that its cell names, or None for all."""
        if column is None:
            return [None] * rows
        everyone = dict.fromkeys([*self.names, *self.listed, *operators])
        members = grouped(
            (key, n) for n in everyone for key in {n, centre_of(n), *self.of(n).parents}
        )
        cells = {cell: names_in(cell) for cell in set(column.cells)}
        named = (name for cell in dict.fromkeys(column.cells) for name in cells[cell])
        warn_of_unmatched(column, named, members, "is no machine here, so it is passed over")
        machines = {
            cell: frozenset(each for name in names for each in members.get(name, ()))
            if names
            else None
            for cell, names in cells.items()
        }
        return [machines[cell] for cell in column.cells]

    def _numbered(self, centre: str) -> list[str]:
        return numbered(centre, self._centres[centre].size)

    def _machines_called(self, name: str, column: Column) -> list[str]:
        if members := [each for each, centre in self._centres.items() if name in centre.parents]:
            return [machine for each in members for machine in self._numbered(each)]
        if name in self._centres:
            return self._numbered(name)
        if centre_of(name) in self._centres and name not in self._numbered(centre_of(name)):
            row = next(row for row, names in enumerate(column.values) if name in names)
            machines = listed([*map(quoted, self._numbered(centre_of(name)))])
            raise Unusable(column, row, f"there is no {quoted(name)}, only {machines}")
        return [each for each in self._centres if centre_of(each) == name] or [name]


def names_in(cell: str) -> list[str]:
    names = [name.strip() for name in re.split("[;|]", from_cell(cell)) if name.strip()]
    return [] if [name.casefold() for name in names] in (["*"], ["all"]) else names


def numbered(name: str, count: int) -> list[str]:
    return [f"{name} #{number}" for number in range(1, count + 1)] if count > 1 else [name]


def attendance_in(cell: str) -> str:
    """All, setup, none, or a number in the shop's unit."""
    word = cell.casefold().replace("-", "").replace(" ", "")
    word = {"yes": "all", "no": "none", "setuponly": "setup"}.get(word, word)
    if word not in ("", "all", "setup", "none") and not re.fullmatch(r"\d+(\.\d+)?", cell):
        raise InputError(f"attended is {quoted(cell)}; write all, setup or none")
    return word


def count_in(cell: str) -> int | None:
    if cell.casefold() in _NO_LIMIT:
        return UNLIMITED
    whole = _WHOLE.fullmatch(cell)
    if cell and not (whole and 1 <= int(whole[1]) <= MAX_LIKE_MACHINES):
        raise InputError(
            f"the count is {quoted(cell)}; write a number from 1 to the limit of "
            f"{MAX_LIKE_MACHINES:,}, or 'unlimited'"
        )
    return int(whole[1]) if whole else None


def _counted_in_steps(steps: Columns) -> dict[str, Centre]:
    """A table of steps may give the count beside each machine."""
    if "count" not in steps:
        return {}
    column, counts = steps["count"].parsed(count_in), dict[str, int]()
    for row, (names, count) in enumerate(zip(steps["machine"].values, column.values, strict=True)):
        if count is None:
            continue
        if len(names) > 1:
            raise Unusable(column, row, f"{column.name} gives one count for several machines")
        if counts.setdefault(names[0], count) != count:
            raise Unusable(column, row, f"{quoted(names[0])} has two different counts")
    return {name: Centre(count) for name, count in counts.items()}


def _listed(columns: Columns, wanted: set[str], shifts: Columns | None) -> dict[str, Centre]:
    """A row for a work centre that other rows name is no machine. They inherit what it says."""
    machine, group = columns["machine"], columns.get("centre")
    machine.parsed(partial(checked_name, "machine"))
    row_of: dict[str, int] = {}
    for row, cell in enumerate(machine.cells):
        for name in names_in(cell) if group else [str(from_cell(cell))]:
            if (first := row_of.setdefault(name, row)) != row:
                cause = f"{quoted(name)} has two rows, the first at {machine.place(first)}"
                raise Unusable(machine, row, cause)
    parents = _parents(group, row_of) if group else dict.fromkeys(row_of, ())
    holders = {p for own in parents.values() for p in own if parents.get(p) not in (None, (p,))}
    used = [name for name in row_of if {name, centre_of(name), *parents[name]} & wanted]
    used = [*dict.fromkeys([*used, *(p for name in used for p in parents[name] if p in holders)])]
    rows = _centres_in(
        columns, [row_of[name] for name in used], shifts
    )  # idle ones cannot be wrong
    centres = dict(zip(used, rows, strict=True))
    listed_machines = {}
    for name in (name for name in row_of if name not in holders):
        centre = centres.get(name, Centre())
        for above in (centres[each] for each in parents[name] if each in holders & centres.keys()):
            centre = centre._replace(
                shifts=centre.shifts or above.shifts,
                attended=centre.attended or above.attended,
                efficiency=centre.efficiency or above.efficiency,
            )
        group_name = parents[name][0] if parents[name] else ""
        listed_machines[name] = centre._replace(group=group_name, parents=parents[name])
    return listed_machines


def _parents(group: Column, row_of: dict[str, int]) -> dict[str, tuple[str, ...]]:
    """A machine may share its name with its own work centre."""
    group.parsed(lambda cell: cell and checked_name("work centre", cell))
    above = {name: str(from_cell(group.cells[row])) for name, row in row_of.items()}
    parents = {}
    for name, parent in above.items():
        chain = [parent] if parent else []
        while chain and (higher := above.get(chain[-1])) and higher != chain[-1]:
            if higher in chain:
                raise Unusable(
                    group, row_of[name], f"the work centre {quoted(higher)} holds itself"
                )
            chain.append(higher)
        parents[name] = tuple(chain)
    return parents


def _centres_in(columns: Columns, rows: list[int], shifts: Columns | None) -> list[Centre]:
    own = {role: column.take(rows) for role, column in columns.items()}
    readers: dict[str, Callable[[Column], Iterable[Any]]] = {
        "count": lambda column: column.parsed(count_in).values,
        "shifts": lambda column: shifts_in(column, shifts),
        "family": lambda column: map(from_cell, column.cells),
        "attended": lambda column: column.parsed(attendance_in).values,
        "efficiency": efficiencies,
    }
    values = (
        read(own[role]) if role in own else [None] * len(rows) for role, read in readers.items()
    )
    return [
        Centre(1 if count is None else count, hours, family or "", "", attended or "", efficiency)
        for count, hours, family, attended, efficiency in zip(*values, strict=True)
    ]
