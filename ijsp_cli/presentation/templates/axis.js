// A chart's axis of time. Times are numbers, or local dates as text, which never pass through the
// browser's time zone. On a dated axis, the hours in which every machine is closed are folded away.
"use strict";

function timeAxis({ dated, closed, machines, unlimited }) {
  const HOUR = 3600000, FOLDED = 0.4, SHORTEST_FOLD = 2, LABEL = 74; // hours; pixels
  const hours = (time) => {
    const [day, clock = "00:00"] = String(time).split(/[ T]/);
    return Date.parse(`${day}T${clock}Z`) / HOUR;
  };
  if (!dated) return { place: Number, fold: Number, unfold: Number, ticks: () => ({}), daysFrom: () => Infinity, folds: [] };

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
    if (!last) return place;
    const into = place - last.place;
    return into < FOLDED ? last.from + (into / FOLDED) * (last.to - last.from) : last.to + into - FOLDED;
  }

  const isFolded = (time) => time < lastFold("from", time)?.to;
  const written = (time, parts) => new Date(time * HOUR).toLocaleString("en-GB", { timeZone: "UTC", ...parts });

  // Each day is named where its work begins, and hours are marked as far as there is room.
  // The margin before the `first` work has no marks.
  function ticks([from, to], width, first) {
    const room = ((to - from) * LABEL) / width, step = [0.25, 0.5, 1, 2, 4, 6, 12].find((each) => each >= room) || 24;
    const clock = (time) => written(time, { hour: "2-digit", minute: "2-digit" });
    const days = daysIn(Math.max(from, first), to), labels = [];
    const isFree = (place, share) => !labels.length || place - labels.at(-1).place >= share * room;
    days.forEach(({ midnight, opens }, index) => {
      const [weekday, date] = [{ weekday: "short" }, { day: "numeric", month: "short" }].map((parts) => written(midnight, parts));
      const next = days[index + 1] ? fold(days[index + 1].opens) : Infinity;
      if (step < 24 && next - fold(opens) < 0.9 * room) {
        // Only a little of this day is in view, so its name gets a line of its own.
        labels.push({ place: fold(opens), text: `${weekday} ${date}<br> <br> `, isAbove: true });
      } else if (step < 24 || isFree(fold(opens), 0.55)) {
        labels.push({ place: fold(opens), text: step < 24 ? `${weekday} ${date}<br>${clock(opens)}` : `${weekday}<br>${date}` });
      }
      for (let time = midnight + step; time < midnight + 24 && fold(time) <= to; time += step) {
        const fits = isFree(fold(time), 0.9) && next - fold(time) >= 0.9 * room;
        if (time > opens && !isFolded(time) && fits) labels.push({ place: fold(time), text: `<br>${clock(time)}` });
      }
    });
    const blank = labels.some((label) => label.isAbove) ? " <br>" : "";
    return { tickvals: labels.map((label) => label.place), ticktext: labels.map((label) => (label.isAbove ? "" : blank) + label.text) };
  }

  // The days of which any open time is in view, each with the first moment of that.
  function daysIn(from, to) {
    const begin = unfold(from), end = unfold(to), days = [], stride = 24 * Math.ceil((end - begin) / 24 / 2000);
    for (let midnight = 24 * Math.floor(begin / 24); midnight <= end; midnight += stride) {
      const first = Math.max(midnight, Math.ceil(begin * 60 - 0.001) / 60), opens = isFolded(first) ? lastFold("from", first).to : first;
      if (opens < midnight + 24 && opens <= end) days.push({ midnight, opens });
    }
    return days;
  }

  return { place: (time) => fold(hours(time)), fold, unfold, ticks, daysFrom: (place, days) => fold(unfold(place) + 24 * days), folds };
}
