// The report's choice of an instance and a variant. studies/report/charts.py makes `instances`.
"use strict";

function showSchedules(root, instances) {
  const [instanceChoice, variantChoice, caption, curves] = [".instance", ".variant", ".caption", ".curves"]
    .map((name) => root.querySelector(name));
  const tidy = (value) => Number(value.toPrecision(12));

  function ganttOf(instance, best) {
    const turns = instance.machines.map(() => 0), bars = [];
    for (const [op, machine, startLo, startHi, endLo, endHi, critical] of best.operations) {
      bars[op] = {
        job: instance.job[op], machine, turn: ++turns[machine], critical: critical / 2,
        start: (startLo + startHi) / 2, end: (endLo + endHi) / 2, early: startLo, late: endHi,
        details: [
          `Operation ${instance.steps[op]} on machine ${instance.machines[machine]}`,
          `Starts in [${startLo}, ${startHi}], ends in [${endLo}, ${endHi}]`,
          `Takes [${tidy(endLo - startLo)}, ${tidy(endHi - startHi)}]`,
        ],
      };
    }
    return { dated: false, axis: instance.axis, closed: instance.closed, unlimited: instance.unlimited, changeovers: best.changeovers, machines: instance.machines, jobs: instance.jobs, bars };
  }

  function showCurves(instance, objective) {
    const own = instance.variants.filter((each) => each.curve && each.objective === objective);
    curves.hidden = !own.some(({ curve: [, best] }) => best[0] !== best.at(-1));
    if (curves.hidden) return;
    const lines = own.map((each) => ({
      type: "scatter", mode: each.curve[0].length > 3 ? "lines" : "lines+markers", name: plain(each.name), x: each.curve[0], y: each.curve[1],
      line: { color: each.colour, dash: each.dash, shape: "hv" },
    }));
    Plotly.react(curves.querySelector("div"), lines, {
      height: 280, margin: { l: 8, r: 8, t: 8, b: 8 }, showlegend: true, font: { family: "system-ui, sans-serif", size: 12 },
      legend: { orientation: "h", x: 1, xanchor: "right", y: 1 },
      xaxis: { title: { text: instance.along }, automargin: true, zeroline: false },
      yaxis: { title: { text: `best ${objective} so far` }, automargin: true, zeroline: false },
    }, { ...PLOT_OPTIONS, doubleClick: "autosize", responsive: true });
  }

  function showVariant() {
    const instance = instances[instanceChoice.value], best = instance.variants[variantChoice.value];
    const gantt = root.querySelector("#gantt");
    caption.textContent = best.caption;
    gantt.hidden = !best.operations;
    if (best.operations) showGantt(gantt, ganttOf(instance, best));
    showCurves(instance, best.objective);
  }

  function showInstance() {
    const instance = instances[instanceChoice.value], wanted = variantChoice.selectedOptions[0]?.label;
    variantChoice.length = 0;
    instance.variants.forEach((each, index) => variantChoice.add(new Option(each.name, index)));
    const kept = instance.variants.findIndex((each) => each.name === wanted);
    variantChoice.value = kept < 0 ? instance.leader : kept;
    root.querySelectorAll("[data-instance]").forEach((part) => { part.hidden = part.dataset.instance !== instance.name; });
    showVariant();
  }

  instances.forEach((each, index) => instanceChoice.add(new Option(each.name, index)));
  instanceChoice.onchange = showInstance;
  variantChoice.onchange = showVariant;
  showInstance();
}
