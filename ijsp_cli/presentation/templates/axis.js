// A chart's axis of time. Times are numbers, or local dates as text, which never pass through the
// browser's time zone. On a dated axis, the hours in which every machine is closed are folded away.
"use strict";

function timeAxis({ dated, closed, machines, unlimited }) {
  const HOUR = 3600000, FOLDED = 0.4, SHORTEST_FOLD = 2, LABEL = 74; // hours; pixels
  const hours = (time) => {
    const [day, clock = "00:00"] = String(time).split(/[ T]/);
    return Date.parse(`${day}T${clock}Z`) / HOUR;
  };
  if (!dated) return { place: Number, ticks: () => ({}), daysFrom: () => Infinity, folds: [] };

  // An outside supplier works on through the night, but the shop has nothing to do with that.
  const own = (group) => unlimited.slice(group.first, group.last + 1).filter((each) => !each).length;
  const everyone = own({ first: 0, last: machines.length - 1 });
  const changes = closed.flatMap((group) => group.spans.flatMap(([from, to]) => [[hours(from), own(group)], [hours(to), -own(group)]]));
  changes.sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  const folds = [];
  let count = 0, since = 0, lost = 0;
  for (const [time, change] of changes) {
    if (everyone && count === everyone && time - since >= SHORTEST_FOLD) {
      folds.push({ from: since, to: time, place: since - lost });
      lost += time - since - FOLDED;
    }
    [count, since] = [count + change, time];
  }

  function lastFold(key, value) {
    let low = 0, high = folds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (folds[middle][key] <= value) low = middle + 1; else high = middle;
    }
    return folds[low - 1];
  }

  function fold(time) {
    const last = lastFold("from", time);
    if (!last) return time;
    return last.place + (time < last.to ? (FOLDED * (time - last.from)) / (last.to - last.from) : FOLDED + time - last.to);
  }

  function unfold(place) {
    const last = lastFold("place", place);
    return last ? last.to + Math.max(place - last.place - FOLDED, 0) : place;
  }

  const isFolded = (time) => time < lastFold("from", time)?.to;
  const written = (time, parts) => new Date(time * HOUR).toLocaleString("en-GB", { timeZone: "UTC", ...parts });

  // Each day is named where its work begins, and hours are marked as far as there is room.
  function ticks([from, to], width) {
    const room = ((to - from) * LABEL) / width, tickvals = [], ticktext = [];
    const step = [0.25, 0.5, 1, 2, 4, 6, 12].find((each) => each >= room) || 24;
    const add = (time, text) => {
      if (fold(time) < from || fold(time) - tickvals.at(-1) < 0.9 * room) return;
      tickvals.push(fold(time));
      ticktext.push(text);
    };
    const stride = 24 * Math.ceil((unfold(to) - unfold(from)) / 24 / 2000);
    for (let midnight = 24 * Math.floor(unfold(from) / 24); fold(midnight) <= to; midnight += stride) {
      const opens = Math.max(isFolded(midnight) ? lastFold("from", midnight).to : midnight, Math.ceil(unfold(from)));
      if (opens >= midnight + 24) continue;
      const clock = (time) => written(time, { hour: "2-digit", minute: "2-digit" });
      const [weekday, date] = [{ weekday: "short" }, { day: "numeric", month: "short" }].map((parts) => written(midnight, parts));
      add(opens, step < 24 ? `${weekday} ${date}<br>${clock(opens)}` : `${weekday}<br>${date}`);
      for (let time = midnight + step; time < midnight + 24; time += step) {
        if (time > opens && !isFolded(time) && fold(midnight + 24) - fold(time) >= 0.9 * room) add(time, `<br>${clock(time)}`);
      }
    }
    return { tickvals, ticktext };
  }

  return { place: (time) => fold(hours(time)), ticks, daysFrom: (place, days) => fold(unfold(place) + 24 * days), folds };
}
