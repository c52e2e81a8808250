// An interactive Gantt chart. `showGantt(root, data)` fills the elements of gantt.html, anew each time.
// The chart counts in the places of axis.js. For printing, each page gets a chart of its own.
"use strict";

// Plotly reads tags in any text.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const PLOT_OPTIONS = { displayModeBar: false, doubleClick: false, showTips: false, typesetMath: false };

// Gives each bar a `lane` in its row, among as many `lanes` as the bars around it need.
function sideBySide(bars) {
  const MOST_LANES = 5;
  let group = [], ends = [];
  const close = () => {
    group.forEach((bar) => { bar.lanes = ends.length; });
    [group, ends] = [[], []];
  };
  for (const bar of [...bars].sort((one, other) => one.row - other.row || one.from - other.from)) {
    const isFree = (end) => end <= bar.from + 0.1 * (bar.to - bar.from);
    if (bar.row !== group[0]?.row || ends.every(isFree)) close();
    const free = ends.findIndex(isFree);
    bar.lane = free >= 0 ? free : ends.length < MOST_LANES ? ends.length : group.length % MOST_LANES;
    ends[bar.lane] = bar.to;
    group.push(bar);
  }
  close();
}

// `view` is what an earlier chart's `view()` gave. `onFollow` gets the job that is followed, or null.
function showGantt(root, data, { onPick, onFollow, view } = {}) {
  root.stopGantt?.();
  const ROW = 30, MARGIN = 64, LETTER = 6.4, GREY = "#dde1e6";
  const RISK = { doubtful: "#d98a00", bad: "#c62f1b" }, SYMBOL = { doubtful: "diamond", bad: "x" };
  const OUTLINE = { pin: "#15181c", frozen: "#1f6fd6" };
  const [chart, follow, critical, uncertain] = [".chart", ".follow", ".critical", ".uncertain"]
    .map((name) => root.querySelector(name));
  const axis = timeAxis(data), { place } = axis, ROWS_ON_A_PAGE = 24, PAGE_ROW = 24, PAGE_WIDTH = 1000;
  const centres = data.centres || data.machines.map((_, machine) => [machine]);
  const machineIn = centres.flat(), rowOf = [];
  machineIn.forEach((machine, row) => { rowOf[machine] = row; });
  const placed = (each) => ({ ...each, row: rowOf[each.machine], from: place(each.start), to: place(each.end) });
  const bars = data.bars.map((bar) => ({ ...placed(bar), early: place(bar.early), late: place(bar.late) }));
  const changeovers = data.changeovers.map(placed);
  sideBySide(bars);
  const closed = data.closed.flatMap(({ first, last, spans }) => {
    const isEveryone = last - first + 1 === rowOf.length;
    const bands = isEveryone ? [[last / 2, last + 1]] : rowOf.slice(first, last + 1).map((row) => [row, 1]);
    return spans.flatMap(([from, to]) => bands.map(([row, width]) => ({ row, width, from: place(from), to: place(to) })));
  });
  const first = [...bars.map((bar) => bar.early), ...changeovers.map((each) => each.from)].reduce((a, b) => Math.min(a, b));
  const last = bars.reduce((most, bar) => Math.max(most, bar.late), first);
  const padded = (to) => [first - ((to - first) * 0.01 || 1), to + ((to - first) * 0.01 || 1)];
  const whole = padded(last), pad = first - whole[0];
  const dues = data.jobs.map((job, index) => ({ ...job, index })).filter((job) => job.due !== null)
    .sort((one, other) => Object.keys(RISK).indexOf(one.risk) - Object.keys(RISK).indexOf(other.risk)); // the worst on top
  // A long plan opens on its first days, or without dates on its first few hundred steps.
  const starts = bars.map((bar) => bar.from).sort((a, b) => a - b);
  const opening = !data.first_days ? last : data.dated ? axis.daysFrom(first, data.first_days) : starts[500] ?? last;
  let range = opening > first && opening < first + 0.8 * (last - first) ? padded(opening) : whole;
  if (view) range = view.hours.map(axis.fold);

  const level = (bar) => bar.row + 0.76 * ((bar.lane + 0.5) / bar.lanes - 0.5);
  const followed = () => (follow.value === "" ? null : Number(follow.value));
  // A finger must be able to scroll the page, so there the buttons move the chart.
  const isTouched = () => chart.clientWidth < 560 || matchMedia("(pointer: coarse)").matches;
  const short = (name, most) => (name.length > most ? name.slice(0, most - 1) + "…" : name);

  function colour(bar) {
    if (followed() !== null && bar.job !== followed()) return GREY;
    if (critical.checked) return bar.critical < 0.02 ? GREY : `hsl(8, 80%, ${88 - 34 * bar.critical}%)`;
    return `hsl(${(bar.job * 137.5) % 360}, 58%, ${68 + (bar.job % 3) * 6}%)`;
  }

  function traces(width) {
    const perUnit = (width - 130) / (range[1] - range[0]);
    const visible = (bar) => [Math.max(bar.from, range[0]), Math.min(bar.to, range[1])];
    const labelled = bars.filter((bar) => bar.lanes < 3 && (visible(bar)[1] - visible(bar)[0]) * perUnit > LETTER * data.jobs[bar.job].name.length + 6);
    const own = bars.filter((bar) => bar.job === followed());
    const spread = !uncertain.checked ? [] : followed() === null ? bars : own;
    const below = (bar) => bar.row + 0.3 + 0.075 * (bar.turn % 3);
    const line = (points, style) => ({
      type: "scatter", mode: "lines", hoverinfo: "skip", line: style,
      x: points.map((point) => point[0]), y: points.map((point) => point[1]),
    });
    return [
      {
        type: "bar", orientation: "h", width: bars.map((bar) => (uncertain.checked ? 0.5 : 0.72) / bar.lanes),
        base: bars.map((bar) => bar.from), x: bars.map((bar) => bar.to - bar.from),
        y: bars.map(level), customdata: bars.map((bar) => bar.job),
        marker: {
          color: bars.map(colour),
          line: {
            color: bars.map((bar) => OUTLINE[bar.pinned] || "#4a4f57"),
            width: bars.map((bar) => (bar.pinned ? 2.5 : (bar.to - bar.from) * perUnit > 5 ? 0.5 : 0)),
          },
        },
        hoverinfo: "text",
        hovertext: bars.map((bar) => [`<b>${plain(data.jobs[bar.job].name)}</b>`, ...bar.details.map(plain)].join("<br>")),
      },
      {
        type: "bar", orientation: "h", width: 0.34, marker: { color: "#39424e" }, name: "changeovers",
        base: changeovers.map((each) => each.from), x: changeovers.map((each) => each.to - each.from),
        y: changeovers.map((each) => each.row), hoverinfo: "text", hovertext: changeovers.map((each) => plain(each.note)),
      },
      { // over the work that pauses, and under the labels
        type: "bar", orientation: "h", hoverinfo: "skip", marker: { color: "rgba(226,229,233,.8)" }, name: "closed",
        base: closed.map((band) => band.from), x: closed.map((band) => band.to - band.from),
        y: closed.map((band) => band.row), width: closed.map((band) => band.width),
      },
      {
        type: "scatter", mode: "text", hoverinfo: "skip", textfont: { size: labelled.map((bar) => (bar.lanes > 1 ? 9 : 11)), color: "#15181c" },
        x: labelled.map((bar) => (visible(bar)[0] + visible(bar)[1]) / 2), y: labelled.map(level),
        text: labelled.map((bar) => plain(data.jobs[bar.job].name)),
      },
      line(spread.flatMap((bar) => [[bar.early, below(bar)], [bar.late, below(bar)], [null, null]]), { color: "#39424e", width: 1.2 }),
      line(own.slice(1).flatMap((bar, at) => [[own[at].to, own[at].row], [bar.from, bar.row], [null, null]]), { color: "#15181c", width: 1.3, dash: "dot" }),
      {
        type: "scatter", mode: "markers", hoverinfo: "text", x: dues.map((job) => place(job.due)), y: dues.map(() => -0.85),
        customdata: dues.map((job) => job.index),
        marker: {
          symbol: dues.map((job) => SYMBOL[job.risk] || "triangle-down"), color: dues.map((job) => RISK[job.risk] || "#5c6672"),
          size: dues.map((job) => (job.risk || job.index === followed() ? 13 : 8)),
          opacity: dues.map((job) => (followed() === null || job.index === followed() ? 1 : 0.2)),
        },
        hovertext: dues.map((job) => dues.filter((other) => other.due === job.due).slice(0, 12)
          .map((other) => `<b>${plain(other.name)}</b> is due: ${plain(other.note)}`).join("<br>")),
      },
    ];
  }

  function layout(width, top = 0, bottom = machineIn.length, rowHeight = ROW) {
    const partings = centres.length === machineIn.length ? [] : centres.slice(1).map(([machine]) => rowOf[machine] - 0.5);
    const shapes = partings.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#b9c0c9", width: 0.6 } }));
    const job = data.jobs[followed()];
    if (job && job.due !== null) {
      shapes.push({ type: "line", yref: "paper", y0: 0, y1: 1, x0: place(job.due), x1: place(job.due), line: { color: RISK.bad, width: 1.5, dash: "dash" } });
    }
    const rows = machineIn.map((machine) => plain(short(data.machines[machine], width < 560 ? 11 : 26)));
    return {
      width, height: MARGIN + rowHeight * (bottom - top + 1.5), margin: { l: 8, r: 8, t: 44, b: 8 },
      showlegend: false, barmode: "overlay", hovermode: "closest", dragmode: isTouched() ? false : "zoom",
      font: { family: "system-ui, sans-serif", size: 12 }, hoverlabel: { bgcolor: "#fff", align: "left" }, shapes,
      xaxis: {
        type: "linear", range: [...range], side: "top", gridcolor: "#e6e8eb",
        title: { text: data.axis }, automargin: true, zeroline: false,
        tickangle: 0, ...axis.ticks(range, width - 130, first),
      },
      yaxis: {
        range: [bottom - 0.5, top ? top - 0.5 : dues.length ? -1.3 : -0.6], fixedrange: true, automargin: true, showgrid: false, zeroline: false,
        tickvals: [...(dues.length ? [-0.85] : []), ...rows.keys()], ticktext: [...(dues.length ? ["<i>due</i>"] : []), ...rows],
      },
    };
  }

  const draw = () => Plotly.react(chart, traces(chart.clientWidth), layout(chart.clientWidth), PLOT_OPTIONS).then(copyAxis);

  // A copy of the axis lies over it, and stays in view while a tall chart scrolls.
  function copyAxis() {
    const copy = root.querySelector(".axis"), labels = [...chart.querySelectorAll(".xtick text, .xtitle")];
    const bottoms = labels.map((label) => label.getBoundingClientRect().bottom - chart.getBoundingClientRect().top);
    const height = Math.ceil(Math.max(0, ...bottoms));
    copy.replaceChildren(...labels.map((label) => label.cloneNode(true)));
    copy.setAttribute("height", height);
    copy.style.marginBottom = `${-height}px`;
  }

  function drawPages() {
    const pages = root.querySelector(".pages"), count = Math.ceil(machineIn.length / ROWS_ON_A_PAGE);
    pages.replaceChildren();
    for (let page = 0; page < count; page++) {
      const [top, bottom] = [page, page + 1].map((each) => Math.round((each * machineIn.length) / count));
      const element = pages.appendChild(document.createElement("div"));
      Plotly.newPlot(element, traces(PAGE_WIDTH), layout(PAGE_WIDTH, top, bottom, PAGE_ROW), { staticPlot: true });
    }
  }

  function show(from, to) {
    range = [from, to];
    return draw();
  }

  function zoom(factor) {
    const middle = (range[0] + range[1]) / 2, half = ((range[1] - range[0]) * factor) / 2;
    return half * 2 >= whole[1] - whole[0] ? show(...whole) : show(middle - half, middle + half);
  }

  function pick(index) {
    follow.value = index === followed() ? "" : String(index);
    if (followed() !== null) onPick?.(index);
    return showFollowed();
  }

  // The view stays if it shows all of the job, and else goes to it.
  function showFollowed() {
    onFollow?.(followed());
    const times = bars.filter((bar) => bar.job === followed()).flatMap((bar) => [bar.from, bar.to]);
    if (!times.length) return draw();
    const begin = Math.min(...times), end = Math.max(...times), due = data.jobs[followed()].due;
    if (range[0] <= begin && end <= range[1]) return draw();
    const reach = end - begin || pad, isNear = due !== null && begin - reach <= place(due) && place(due) <= end + reach;
    const [from, to] = isNear ? [Math.min(begin, place(due)), Math.max(end, place(due))] : [begin, end];
    return show(from - 0.1 * reach, to + 0.1 * reach);
  }

  const listening = new AbortController(), signal = listening.signal;
  root.stopGantt = () => {
    listening.abort();
    Plotly.purge(chart);
    delete root.dataset.ready;
  };
  follow.length = 1;
  data.jobs.forEach((job, index) => follow.add(new Option(short(job.name, 60), index)));
  follow.value = view?.job ?? "";
  follow.onchange = showFollowed;
  critical.onchange = uncertain.onchange = draw;
  const shift = (share) => show(...range.map((end) => end + share * (range[1] - range[0])));
  root.querySelector(".earlier").onclick = () => shift(-0.5);
  root.querySelector(".later-on").onclick = () => shift(0.5);
  root.querySelector(".closer").onclick = () => zoom(0.5);
  root.querySelector(".further").onclick = () => zoom(2);
  root.querySelector(".whole").onclick = () => show(...whole);
  draw().then(() => {
    if (signal.aborted) return;
    chart.on("plotly_click", ({ points: [{ customdata: job }] }) => job === undefined || pick(job));
    chart.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
    });
    let width = chart.clientWidth;
    const fit = () => {
      if (width === chart.clientWidth || !chart.clientWidth) return;
      width = chart.clientWidth;
      draw();
    };
    const resizing = new ResizeObserver(fit);
    resizing.observe(chart);
    signal.onabort = () => resizing.disconnect();
    addEventListener("beforeprint", drawPages, { signal });
    addEventListener("afterprint", () => root.querySelector(".pages").replaceChildren(), { signal });
    root.dataset.ready = "yes";
  });
  return {
    view: () => ({ hours: range.map(axis.unfold), job: follow.value }),
    follow(job) {
      follow.value = String(job);
      return showFollowed();
    },
  };
}
