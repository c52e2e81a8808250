"""Which orders the plan expects, and how the earlier plans' dates came true."""

from ijsp_cli.model.wording import counted, rounded
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.outlook import Outlook
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.future.track_record import CONFIDENCE, ENOUGH

_BAD = 0.9  # a record is bad below this share, if chance can hardly explain it either


def about_the_future(future: Future, outlook: Outlook | None, clock: Clock) -> Answer:
    expected = _expected(future, outlook, clock) if outlook else _none_expected(future)
    return Answer("Will the dates hold?", [expected, *_track_record(future)])


def _expected(future: Future, outlook: Outlook, clock: Clock) -> str:
    stream, day = outlook.stream, future.axis.start and future.axis.day
    (until,) = clock.times([outlook.until], begins=True)
    why = f"--arrivals gives {_number(stream.rate * (future.axis.day or 1))} a day"
    if stream.mornings:
        pace = (
            f"{_number(stream.rate * (day or stream.gap))} {'a working day' if day else 'a plan'}"
        )
        why = f"about {pace} arrived over the last {counted(stream.mornings + 1, 'plan')}"
    count = _number(outlook.pool.expected)
    orders = f"{count} more {'order' if count == '1' else 'orders'}"
    return f"They allow for about {orders} by {clock.brief(until)}, because {why}."


def _none_expected(future: Future) -> str:
    how = "To allow for new orders, give a rate such as --arrivals 12/day"
    if not future.is_declined:
        how += ", or plan each day with --continue, which learns it"
    return f"Only if no more work comes. {how}."


def _track_record(future: Future) -> list[str]:
    held = future.record.held(future.arrivals.elapsed)
    if len(held) < ENOUGH:
        return []
    count, share = len(held), sum(held) / len(held)
    lines = [f"Of the last {count} orders, {sum(held)} ended by their first {CONFIDENCE:.0%} date."]
    if share < min(_BAD, CONFIDENCE - 2 * (CONFIDENCE * (1 - CONFIDENCE) / count) ** 0.5):
        lines.append(
            "That is too few, so promise with care. Check the ranges, the arrivals, and whether "
            "the shop follows the lists."
        )
    if abs(change := future.correction.stretch - 1) >= 0.05:
        way = "longer" if change > 0 else "shorter"
        lines.append(f"By that record, today's margins were made {abs(change):.0%} {way}.")
    return lines


def _number(value: float) -> str:
    return rounded(value, 0 if value >= 10 else 1 if value >= 0.1 else 2).removesuffix(".0")
