"""Brings the arrivals and the track record up to today, and says which orders to expect."""

from typing import NamedTuple

from ijsp_cli.model.exact.report import FINISHED
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.planning.future.arrivals import Arrivals, Stream, parse_rate, stream_of, with_today
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.planning.future.pool import Pool
from ijsp_cli.planning.future.track_record import Correction, TrackRecord
from ijsp_cli.planning.options import Options
from ijsp_cli.planning.state.memory import Memory, start_of
from ijsp_cli.planning.state.records import State


class Future(NamedTuple):
    axis: Axis
    arrivals: Arrivals
    record: TrackRecord
    stream: Stream | None
    is_declined: bool  # by --arrivals none
    is_a_what_if: bool = False  # so nothing of it is remembered
    since_earlier: float = 0  # the time on the axis since the earlier plan
    is_same_morning: bool = False  # as that plan's, whose next two are then kept
    kept_stretch: float | None = None
    kept_pool: Pool | None = None
    rate: str = ""  # as written

    @property
    def correction(self) -> Correction:
        stretch = self.kept_stretch or self.record.stretch(self.arrivals.elapsed, bool(self.stream))
        return Correction(stretch, self.axis, self.stream.gap if self.stream else None)


def read_future(shop: Shop, state: State, options: Options) -> Future:
    settings, earlier, is_a_what_if = options.settings, options.earlier, options.is_a_what_if
    axis, before = Axis(shop), earlier.arrivals if earlier else None
    arrivals, record = with_today(before, shop, axis, is_a_what_if), TrackRecord()
    if earlier and before and before.fits(axis):
        record = earlier.record.at(state, axis, arrivals.elapsed, before.elapsed)
    rate = parse_rate(str(settings["arrivals"]), axis) if "arrivals" in settings else None
    stream = stream_of(arrivals, shop, axis, rate, is_inherited="arrivals" not in options.given)
    future = Future(
        axis=axis,
        arrivals=arrivals,
        record=record,
        stream=stream,
        is_declined=rate == 0,
        is_a_what_if=is_a_what_if,
        since_earlier=arrivals.elapsed - before.elapsed if before and before.fits(axis) else 0,
        rate=str(settings.get("arrivals", "")),
    )
    if not (earlier and _is_same_morning(earlier, state, future)):
        return future
    future = future._replace(is_same_morning=True)
    if future.rate != earlier.pool_rate or (before and not before.fits(axis)):
        return future
    return future._replace(kept_stretch=earlier.stretch, kept_pool=earlier.pool)


def _is_same_morning(earlier: Memory, state: State, future: Future) -> bool:
    """Without dates, work that is over shows that time has passed."""
    if future.axis.start:
        return start_of(earlier) == future.axis.start
    records = (record for name in state.orders for record in state.route(name))
    unfinished = {record.key for record in records if record.fact.status not in FINISHED}
    return future.since_earlier <= 0 and unfinished.issuperset(earlier.expected)
