"""Today's pins: the earlier plan's, less those that have ended or are taken back, and the new ones.

A pin is a report. A newer one replaces it, but a row that its source repeats from the last reading
is no news.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.values.pins import PinRow
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.exact.pin import Pin
from ijsp_cli.model.exact.report import CANCELLED, DONE, FINISHED
from ijsp_cli.model.exact.timeline import When
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.pins.records import TABLE, TYPED, WORKBOOK, KeptPin, SaidPin
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import State, StepKey, StepRecord


class PinsToday(NamedTuple):
    pins: dict[StepKey, KeptPin]
    new: set[StepKey]  # those that were given today
    said: list[SaidPin]
    notes: list[str]  # on those that have ended


def pins_today(
    given: Mapping[str, list[PinRow]],
    unpinned: list[str],
    earlier: Memory | None,
    state: State,
    elapsed: float,
) -> PinsToday:
    """`given` has the rows of each source that was read. Times that are numbers lie `elapsed`
    nearer than in the earlier plan."""
    said = earlier.pins_said if earlier else []
    today = PinsToday({}, set(), [own for own in said if own.source not in given], [])
    for kept in earlier.pins if earlier else ():
        _carry_over(kept, state, elapsed, today)
    for text in unpinned:
        _take_back(text, state, today.pins)
    for source, rows in given.items():
        before = {own.key: own.pin for own in said if own.source == source}
        found = _by_step(rows, source, state, before.keys())
        for key, kept in found.items():
            if kept.pin != before.get(key) and not _is_over(kept, state):
                _add(kept, today)
        if source != TYPED:
            today.said.extend(SaidPin(source, key, kept.pin) for key, kept in found.items())
        for key in before.keys() - found.keys() if source == TABLE else ():
            if key in today.pins and today.pins[key].source == TABLE:
                del today.pins[key]
    return today


def _record_of(key: StepKey, state: State) -> StepRecord | None:
    return next((record for record in state.orders.get(key[0], ()) if record.key == key), None)


def _carry_over(kept: KeptPin, state: State, elapsed: float, today: PinsToday) -> None:
    def nearer(when: When | None) -> When | None:
        return when - round(elapsed * FINEST) if isinstance(when, int) else when

    record = _record_of(kept.key, state)
    if record and record.fact.status == DONE:
        return
    if not record or record.is_missing or record.fact.status == CANCELLED:
        today.notes.append(f"The pin of {kept} has ended, since that step is no longer planned.")
        return
    pin = kept.pin._replace(start=nearer(kept.pin.start), not_before=nearer(kept.pin.not_before))
    today.pins[kept.key] = kept._replace(pin=pin)


def _take_back(text: str, state: State, pins: dict[StepKey, KeptPin]) -> None:
    if text in state.orders:
        keys = [key for key in pins if key[0] == text]
    elif text.casefold() == "all":
        keys = list(pins)
    else:
        job, _, step = text.rpartition(":")
        record = _step_called(job or step, step, state, f"--unpin {quoted(text)}")
        keys = [record.key] if record.key in pins else []
    if not keys:
        warn(f"--unpin {quoted(text)}: there is no such pin, so nothing is taken back")
    for key in keys:
        del pins[key]


def _step_called(job: str, step: str, state: State, place: str) -> StepRecord:
    """Of several with one name, the first that is still to be done."""
    if job not in state.orders:
        raise InputError(
            f"{place}: there is no order {quoted(job)}; {suggestion(job, state.orders)}"
        )
    route = state.route(job)
    records = [record for record in route if step_key(record.name) == step_key(step)]
    if not records:
        known = suggestion(step, [record.name for record in route])
        raise InputError(f"{place}: {quoted(job)} has no step {quoted(step)}; {known}")
    return min(records, key=lambda record: record.fact.status in FINISHED)


def _by_step(
    rows: list[PinRow], source: str, state: State, known: Iterable[StepKey]
) -> dict[StepKey, KeptPin]:
    """A row that its source has had before may be of an order that has left since."""
    found: dict[StepKey, KeptPin] = {}
    known_jobs = {key[0] for key in known}
    gone = {key[0]: key for key in known if not _record_of(key, state)}
    for row in rows:
        try:
            record = _step_called(row.job, row.step, state, row.place)
            ahead = [_step_called(*step, state, row.place) for step in row.pin.behind]
        except InputError as error:
            if source != WORKBOOK and row.job not in known_jobs:
                raise
            warn(f"{error}. So this row is not used")
            if row.job in gone:  # so that it is still known tomorrow
                found[gone[row.job]] = KeptPin(gone[row.job], "", Pin(), (), row.place, source)
            continue
        behind = tuple(other.key for other in ahead)
        kept = KeptPin(record.key, record.name, row.pin, behind, row.place, source, row.is_a_move)
        found[record.key] = _united(found[record.key], kept) if record.key in found else kept
    return found


def _is_over(kept: KeptPin, state: State) -> bool:
    record = _record_of(kept.key, state)
    if record and record.fact.status in FINISHED and not kept.is_a_move:
        warn(f"{kept.place}: {kept} is {record.fact.status}, so its pin is not used")
    return not record or record.fact.status in FINISHED


def _united(first: KeptPin, second: KeptPin) -> KeptPin:
    """Two rows for one step. What the planner has typed goes before what a move implies."""
    if first.is_a_move and not second.is_a_move:
        return _united(second, first)
    fields: dict[str, Any] = {}
    for name in ("machine", "operator", "not_before", "start"):
        values = [getattr(kept.pin, name) for kept in (first, second)]
        values = list(dict.fromkeys(value for value in values if value not in ("", None)))
        if len(values) > 1 and not second.is_a_move:
            raise InputError(
                f"{second.place}: it gives {second} another {name} than {first.place} does"
            )
        fields |= {name: values[0]} if values else {}
    steps = dict(
        zip(first.behind + second.behind, first.pin.behind + second.pin.behind, strict=True)
    )
    pin = Pin(**fields, behind=tuple(steps.values()), note=first.pin.note or second.pin.note)
    return first._replace(pin=pin, behind=tuple(steps))


def _add(kept: KeptPin, today: PinsToday) -> None:
    """A move says nothing of a step's operator or time, so it leaves those as they are pinned."""
    old = today.pins.get(kept.key)
    if old and kept.key in today.new:
        kept = _united(old, kept)
    elif old and kept.is_a_move:
        pin = old.pin._replace(machine=kept.pin.machine or old.pin.machine, behind=kept.pin.behind)
        kept = kept._replace(pin=pin)
    elif old and old.pin == kept.pin:  # the same command again
        today.pins[kept.key] = kept._replace(reserved=old.reserved)
        return
    today.pins[kept.key] = kept
    today.new.add(kept.key)
