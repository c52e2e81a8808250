import re
from pathlib import Path
from xml.etree import ElementTree

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.presentation.figures.gantt import gantt
from ijsp_cli.simulation.in_order import InOrder
from tests.browsing import point_at
from tests.commands import here, rows, write
from tests.shops import shop

NAMES = ["=1+1", "<b>x</b>", "$a_1$", "../x"]


def test_a_bar_runs_from_its_early_times_to_its_late_ones():
    figure = gantt(Schedule(shop([(0, 2, 5), (1, 3, 4)]), [0, 0]), "")
    upper, lower, bar = (
        band.get_paths()[0].vertices[5:9, 0] for band in figure.axes[0].collections
    )
    assert upper.tolist() == [2, 5, 7, 3.5]
    assert bar.tolist() == [3.5, 7, 7, 3.5]
    assert lower.tolist() == [3.5, 7, 9, 5]


def test_critical_operations_differ_by_end():
    schedule = Schedule(shop([(0, 1, 9), (2, 1, 1)], [(1, 5, 5)]), [0, 1, 0])
    for lane, critical in (("lo", [0, 0, 1]), ("hi", [1, 1, 0])):
        durations = 1.0 * schedule.instance.lane(lane).durations[:, None]
        assert InOrder(schedule).details(durations).critical_share.tolist() == critical


def test_the_page_opens_with_conclusions_and_one_chart_shows_any_schedule(opened):
    for options in ("--generations 0 --variant rough", "--generations 20"):
        here(f"solve ft06 la02 --seeds 2 {options} --out r")
    here("robustness r")
    here("compare r --metric width --no-figures")
    here("compare r")
    here("report r --no-figures")
    page = opened("r/report.html")
    answers = page.locator(".answers h2").all_text_contents()
    assert answers[:2] == [
        "How good is the makespan?",
        "Which variant is better, by the makespan's midpoint?",
    ]
    cards = page.locator(".answers").inner_text()
    assert len(answers) == 4 and "ga against rough\t2 / 0" in cards and not set("`<") & set(cards)
    assert page.locator(".answers p").count() == 4
    assert not [
        t for t in page.locator("h2, h3, summary").all_text_contents() if re.search(r"_|\.csv", t)
    ]
    standing, leader = page.locator(".answers p:first-of-type").all_text_contents()[:2]
    assert standing.startswith("ga: ") and leader == "ga has the lowest mean on 2 of 2 instances."
    assert page.locator(".chart").count() == 1
    for instance, variant in (("la02", "rough"), ("ft06", "rough"), ("ft06", "ga")):
        page.select_option(".instance", label=instance)
        page.select_option(".variant", label=variant)
        page.wait_for_selector("#gantt[data-ready]")
        starts = page.evaluate("document.querySelector('.chart').data[0].base")
        best = sorted(
            rows(f"r/best/{instance}__{variant}.csv"),
            key=lambda r: (int(r["job"]), int(r["operation"])),
        )
        assert starts == [(int(row["start_lo"]) + int(row["start_hi"])) / 2 for row in best]
        assert page.locator("figure:visible").get_attribute("data-instance") == instance
    assert f"ends in [{best[0]['end_lo']}, {best[0]['end_hi']}]" in point_at(page, 0)
    assert page.locator(".follow option").count() == 1 + 6
    assert opened("r/report.html", 360).evaluate("document.documentElement.scrollWidth") <= 360


def test_a_single_run_gets_no_box_plot_and_no_empty_column():
    here("solve ft06 --seeds 1 --generations 1 --out r")
    here("robustness r")
    here("report r")
    page = Path("r/report.html").read_text()
    assert "in every run" not in page and "Std. dev." not in page and "Mean end" in page
    figures = [path.stem for path in Path("r/figures").glob("*.pdf")]
    assert sorted(figures) == ["convergence_ft06", "epsilon", "executed_ft06", "gantt_ft06__ga"]


def test_users_text_stays_text_everywhere(opened):
    table = "job,machine,min,max\n" + "".join(
        f"{a},{b},10,{10 + len(a)}\n" for a in NAMES for b in NAMES
    )
    write("$a_1$ <i>.csv", table)
    variants = "".join(f"  '{name}': {{}}\n" for name in NAMES)
    write(
        "c.yaml",
        "name: ../up\ninstances: ['$a_1$ <i>.csv']\nseeds: 2\n"
        f"stop: {{generations: 2}}\nvariants:\n{variants}",
    )
    here("robustness c.yaml")
    (folder,) = Path("results").iterdir()
    here(f"compare {folder}")
    here(f"report {folder}")
    here(f"verify {folder}")
    assert {path.name for path in Path().iterdir()} == {"results", "c.yaml", "$a_1$ <i>.csv"}
    assert len(list((folder / "best").iterdir())) == 4
    for path in folder.rglob("*.csv"):
        assert not any(cell.startswith("=") for row in rows(path) for cell in [*row, *row.values()])
    assert "'=1+1" in {row["job"] for row in rows(next((folder / "best").iterdir()))}
    tex = (folder / "comparison.tex").read_text()
    assert r"\$a\_1\$" in tex and r"\textless{}b\textgreater{}" in tex
    assert "<b>" not in (folder / "comparison.md").read_text()

    page = opened(folder / "report.html")
    assert page.locator("b, i").count() == 0 and "have changed" not in page.inner_text("body")
    for shown in (".variant option", ".textpoint"):
        assert set(page.locator(shown).all_text_contents()) == set(NAMES)
    charts = list(folder.glob("figures/*.svg"))
    assert len(charts) == 4 + 1
    for chart in charts:
        assert set(NAMES) <= set(ElementTree.parse(chart).getroot().itertext())

    here("solve c.yaml --seeds 3")
    here(f"report {folder} --out page.html")
    assert "have changed since this study" in Path("page.html").read_text()
