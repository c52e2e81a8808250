"""Brings the arrivals and the track record up to today, and says which orders to expect."""

from typing import NamedTuple

from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.planning.future.arrivals import Arrivals, Stream, parse_rate, stream_of, with_today
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.planning.future.track_record import Correction, TrackRecord
from ijsp_cli.planning.options import Options
from ijsp_cli.planning.state.records import State


class Future(NamedTuple):
    axis: Axis
    arrivals: Arrivals
    record: TrackRecord
    stream: Stream | None
    is_declined: bool  # by --arrivals none
    is_a_what_if: bool = False  # so nothing of it is remembered

    @property
    def correction(self) -> Correction:
        stretch = self.record.stretch(self.arrivals.elapsed, bool(self.stream))
        return Correction(stretch, self.axis, self.stream.gap if self.stream else None)


def read_future(shop: Shop, state: State, options: Options) -> Future:
    settings, earlier, is_a_what_if = options.settings, options.earlier, options.is_a_what_if
    axis, before = Axis(shop), earlier.arrivals if earlier else None
    arrivals, record = with_today(before, shop, axis, is_a_what_if), TrackRecord()
    if earlier and before and before.fits(axis):
        record = earlier.record.at(state, axis, arrivals.elapsed, before.elapsed)
    rate = parse_rate(str(settings["arrivals"]), axis) if "arrivals" in settings else None
    stream = stream_of(arrivals, shop, axis, rate, is_inherited="arrivals" not in options.given)
    return Future(axis, arrivals, record, stream, rate == 0, is_a_what_if)
