// The plan's page: its chart, the panel for one order, and printing the lists.
"use strict";

function showPlan(chart, times) {
  const $ = (selector) => document.querySelector(selector), all = (selector) => [...document.querySelectorAll(selector)];
  const gantt = $("#gantt"), panel = $("#order"), byOperator = $(".by-operator");

  function showOrder(job) {
    const cause = $(`#late [data-job="${job}"]`)?.closest("tr").querySelector(".cause").textContent;
    const [header, rows] = times[job], table = panel.querySelector("table"), { name, due, due_text, note } = chart.jobs[job];
    $("#order-name").textContent = name;
    panel.querySelector("p").textContent = [due === null ? "" : `Due ${due_text}, with a ${note}.`, cause].join(" ");
    table.replaceChildren();
    for (const cells of [header, ...rows]) {
      const row = table.insertRow();
      for (const text of cells) row.appendChild(document.createElement(cells === header ? "th" : "td")).textContent = text;
    }
    panel.showModal();
  }

  function operatorChart() {
    const { machines, closed, turns } = chart.operators;
    const bars = turns.map((turn) => ({ ...chart.bars[turn.bar], ...turn, early: turn.start, late: turn.end }));
    return { ...chart, machines, closed, bars, centres: null, changeovers: [], unlimited: machines.map(() => false) };
  }

  function mark(job) {
    all(".marked").forEach((row) => row.classList.remove("marked"));
    all(`[data-of="${job}"]`).forEach((row) => row.classList.add("marked"));
  }

  let shown;
  const draw = () => {
    const data = byOperator?.checked ? operatorChart() : chart;
    shown = showGantt(gantt, data, { onPick: showOrder, onFollow: mark, view: shown?.view() });
  };
  if (byOperator) byOperator.onchange = draw;
  draw();
  searchAndSort($("#orders"), $("#search"));
  $("#whole-lists").onchange = ({ target }) => $("#lists").classList.toggle("in-full", target.checked);
  document.addEventListener("click", ({ target }) => {
    if (target.matches("button.order")) {
      shown.follow(Number(target.dataset.job));
      showOrder(Number(target.dataset.job));
    }
    if (target === panel) panel.close();
  });

  // A list prints only while it is open. A button prints its lists alone, and the browser prints all.
  let wereOpen = [];
  addEventListener("beforeprint", () => {
    wereOpen = all(".list[open]");
    all(".list").forEach((list) => { list.open = true; });
  });
  addEventListener("afterprint", () => {
    all(".list").forEach((list) => { list.open = wereOpen.includes(list); list.classList.remove("chosen"); });
    document.body.classList.remove("lists-only");
  });
  for (const button of all("button.print")) {
    button.onclick = () => {
      const own = button.closest(".list");
      (own ? [own] : all(".list")).forEach((list) => list.classList.add("chosen"));
      document.body.classList.add("lists-only");
      print();
    };
  }
}
