"""A shop as a plain value, in a planner's own terms: `Shop`, `Order`, `Step` and `Machine`.

Each field is named after the role of a table's column, and takes what a cell would or the matching
Python type. A shop checks its shape when it is made. Its values get the checks of a table when it
is solved or planned, which gives the exact shop of `model/exact/`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.frozen import frozen

if TYPE_CHECKING:
    import pandas as pd

Number: TypeAlias = int | float | Decimal | str
Length: TypeAlias = Number | timedelta  # a number counts in the shop's unit
Time: TypeAlias = Length | date | datetime  # a length counts from the shop's start
Duration: TypeAlias = Length | Sequence[Length]
Names: TypeAlias = str | Sequence[str]
Rows: TypeAlias = "Sequence[Mapping[str, Any]] | pd.DataFrame"


class _Value:
    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, frozen(value))

    def __repr__(self) -> str:
        """As one would type it, without the fields that have their defaults."""
        own = ((field, getattr(self, field.name)) for field in fields(self))  # type: ignore[arg-type]
        given = (f"{field.name}={value!r}" for field, value in own if value != field.default)
        return f"{type(self).__name__}({', '.join(given)})"


@dataclass(frozen=True, repr=False)
class Step(_Value):
    """One step of an order: some work on one machine.

        Step("Saw", (30, 45))                 # 30 to 45 units of time
        Step(["Mill 1", "Mill 2"], 20)        # on either machine
        Step({"Mill 1": 20, "Mill 2": 25})    # each with a duration of its own

    Where the alternatives differ in more than their durations, `machine` is a list of steps. Each
    takes the fields that it leaves empty from the step around it.

    Attributes:
        machine: A machine or a work centre, or a choice of them as shown above.
        duration: A length of time, `(min, max)` or `(min, mode, max)`.
        operation: The step's name or number, by which a report of progress finds it.
        release: The step does not start before this time.
        setup: Time before the work, which is added to the duration.
        cleanup: Time after the work, which is added too.
        wait: Clock time after the step that needs no machine, such as cooling.
        family: What the machine must be set up for. See the shop's `changeovers`.
        after: The orders that must have ended before the step starts.
        operator: Who may do it. By default, that is whoever can run the machine.
        attended: For how long it needs an operator: "all", "setup" or "none".
        tools: All that it holds while it runs. "Clamp*2" is two of them.
        quantity: Its pieces, where those differ from the order's.
        status: For a plan: "done", "running", "cancelled", "hold" or "open".
        left: For a plan: the time that a running step still needs.
        completed: For a plan: the good pieces so far.
        scrap: For a plan: the pieces that were lost.
        started: For a plan: when the step began.
        ended: For a plan: when it ended.
        details: Your own columns by their headers, which a plan shows beside the step.
    """

    machine: "str | Sequence[str | Step] | Mapping[str, Duration]"
    duration: Duration | None = None
    _: KW_ONLY
    operation: str | int | None = None
    release: Time | None = None
    setup: Length | None = None
    cleanup: Length | None = None
    wait: Length | None = None
    family: str | None = None
    after: Names = ()
    operator: Names = ()
    attended: Number | None = None
    tools: Names = ()
    quantity: Number | None = None
    status: str | None = None
    left: Length | None = None
    completed: Number | None = None
    scrap: Number | None = None
    started: datetime | str | None = None
    ended: datetime | str | None = None
    details: Mapping[str, Any] | None = None


@dataclass(frozen=True, repr=False)
class Order(_Value):
    """A customer's order: steps that are done one after another. A benchmark calls it a job.

    Attributes:
        name: It must differ from the name of every other order.
        steps: Its steps, in the sequence in which they are done.
        due: Its due date, or `(earliest, latest)`. A `date` means the end of that day. An order
            without one is never late.
        weight: How much its tardiness counts. The default is 1.
        release: Its first step does not start before this time.
        quantity: Its pieces. They multiply the durations if the shop is `per_piece`.
        product: What it makes. A log of past work is matched by it.
        family: The family of those of its steps that name none.
        after: The orders that must have ended before its first step starts.
        status: For a plan: "done", "cancelled" or "hold", for all of its steps.
    """

    name: str
    steps: Sequence[Step]
    _: KW_ONLY
    due: Time | Sequence[Time] | None = None
    weight: Number | None = None
    release: Time | None = None
    quantity: Number | None = None
    product: str | None = None
    family: str | None = None
    after: Names = ()
    status: str | None = None


@dataclass(frozen=True, repr=False)
class Machine(_Value):
    """A machine, or a work centre of like machines. One that only steps name needs no entry.

    Attributes:
        name: What the steps call it.
        count: How many there are, or "unlimited" for an outside supplier. The default is 1.
        shifts: Its hours, such as "Mon-Fri 06:00-14:00". The default is the shop's.
        family: What it is set up for at the start.
        centre: The work centre that it belongs to. A step that names the centre may take it.
        attended: The default for its steps: "all", "setup" or "none".
        efficiency: At 0.8 or "80%", a run takes 1.25 times as long.
    """

    name: str
    _: KW_ONLY
    count: int | str | None = None
    shifts: str | None = None
    family: str | None = None
    centre: str | None = None
    attended: str | None = None
    efficiency: Number | None = None


@dataclass(frozen=True, repr=False)
class Shop(_Value):
    """A job shop with interval durations, which `solve`, `plan`, `evaluate` and `simulate` take.

    It cannot be changed; `dataclasses.replace` makes a changed copy. Each of its tables is a list
    of dicts or a DataFrame, with the columns that the same table has in a file.

    Attributes:
        orders: The work.
        machines: Those machines that need more than their name.
        name: What results and plans call it.
        start: Time 0, which dates need. The default is the earliest release that is a date.
        unit: The unit of plain numbers: "s", "min", "h" or "d".
        shifts: The working hours, such as "Mon-Fri 06:00-22:00", or the table of named shifts.
        holidays: Dates, or ranges such as "2027-03-26..2027-03-29", or their table.
        operators: A number of like operators, or the table of them.
        tools: How many there are of each, as a dict or as their table. The default is 1.
        changeovers: The table of the times between two families.
        downtime: The table of the periods in which a machine, an operator or a tool is off.
        overtime: The table of those in which one works outside the shifts.
        pins: The table of the planner's decisions about single steps. Only `plan` reads it.
        distribution: "uniform", "triangular" or "lognormal".
        per_piece: Whether each duration is for one piece, and not for the whole step.

    Raises:
        InputError: If it has the wrong shape, such as an order without steps. A bad value, such as
            a min above its max, is refused when the shop is used. Both name the order and the step.
    """

    orders: Sequence[Order]
    machines: Sequence[Machine] = ()
    _: KW_ONLY
    name: str = "shop"
    start: datetime | date | str | None = None
    unit: str | None = None
    shifts: "str | Rows | None" = None
    holidays: "str | Sequence[date | str] | Rows" = ()
    operators: "int | Rows" = ()
    tools: "Mapping[str, int] | Rows" = ()
    changeovers: Rows = ()
    downtime: Rows = ()
    overtime: Rows = ()
    pins: Rows = ()
    distribution: str | None = None
    per_piece: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_list(self.orders, Order, "Shop", "orders")
        _require_list(self.machines, Machine, "Shop", "machines", may_be_empty=True)
        names = set()
        for order in self.orders:
            if str(order.name) in names:
                raise InputError(f"Shop: two orders are named {quoted(str(order.name))}")
            names.add(str(order.name))
            _check_order(order)


def place_of(order: Order, position: int | None = None) -> str:
    """How a message names an order, or its step at this position from 0."""
    place = f"Shop, order {quoted(str(order.name))}"
    if position is None:
        return place
    name = order.steps[position].operation
    return f"{place}, step {position + 1 if name is None else quoted(str(name))}"


def ways_of(step: Step) -> list[dict[str, Any]]:
    """The fields of each of a step's alternatives. Those in a list of names are one."""
    own = {name: value for name, value in vars(step).items() if value not in (None, ())}
    if isinstance(step.machine, Mapping):
        return [own | {"machine": name, "duration": time} for name, time in step.machine.items()]
    if not _has_inner_steps(step):
        return [own]
    inner = (way if isinstance(way, Step) else Step(way) for way in step.machine)
    return [own | way for alternative in inner for way in ways_of(alternative)]


def _has_inner_steps(step: Step) -> bool:
    return isinstance(step.machine, tuple) and any(isinstance(way, Step) for way in step.machine)


def _require_list(
    value: Any, kind: type, place: str, field: str, may_be_empty: bool = False
) -> None:
    if not isinstance(value, tuple) or not all(isinstance(item, kind) for item in value):
        raise InputError(f"{place}: the {field} must be a list of {kind.__name__} values")
    if not value and not may_be_empty:
        raise InputError(f"{place}: it has no {field}")


def _check_order(order: Order) -> None:
    _require_list(order.steps, Step, place_of(order), "steps")
    if isinstance(order.due, tuple) and len(order.due) != 2:
        raise InputError(f"{place_of(order)}: the due date must be one time, or (earliest, latest)")
    for position, step in enumerate(order.steps):
        if fault := _fault_in(step):
            raise InputError(f"{place_of(order, position)}: {fault}")


def _fault_in(step: Step) -> str | None:
    ways = ways_of(step)
    if not ways or not all("machine" in way for way in ways):
        return "it has no machine"
    if isinstance(step.machine, Mapping) and step.duration is not None:
        return "it has a duration for each machine, so leave out the one for all"
    for duration in (way.get("duration") for way in ways):
        if duration is None:
            return "it has no duration"
        if isinstance(duration, tuple) and len(duration) not in (2, 3):
            return f"the duration {duration} is not a number, (min, max) or (min, mode, max)"
    return None
