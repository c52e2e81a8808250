"""The workbook, and the page in a real browser."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from benchmarks.plants import plant
from tests.browsing import point_at
from tests.commands import CASES, here, rows
from tests.planning.plans import EXAMPLE, WEEK, plan, saved

HOSTILE = ["=1+1", "<img src=x onerror=alert(1)>", "</script><b>$x$ &amp;", "a/b:c*?[d]'"]
HOSTILE.append("<r><t>x</t></r>")


def hostile_sheet():
    return saved(
        [
            {
                "job": job,
                "step": 1,
                "machine": machine,
                "min": 5,
                "max": 6,
                "due": 3,
                "<i>Note": job,
            }
            for job, machine in zip(HOSTILE, HOSTILE[::-1], strict=True)
        ]
    )


def test_the_workbook_carries_the_plan_and_the_users_columns():
    plan(EXAMPLE, *WEEK, "--execution", "order")
    book, planned = openpyxl.load_workbook("out/plan.xlsx"), rows("out/plan.csv")
    assert book.sheetnames[:3] == ["Summary", "Orders", "Operations"]
    assert set(book.sheetnames[3:]) == {row["machine"] for row in planned}
    header, *cells = book["Furnace"].values
    shown = [dict(zip(header, row, strict=True)) for row in cells]
    assert [(row["Order"], row["Step"], row["Planned start"]) for row in shown] == [
        (row["job"], row["operation"], datetime.fromisoformat(row["start_median"]))
        for row in planned
        if row["machine"] == "Furnace"
    ]
    sheet = {(row["Work order"], row["Step"]): row for row in rows(EXAMPLE)}
    for row in shown:
        assert all(
            row[c] == sheet[row["Order"], row["Step"]][c] for c in ("Customer", "Description")
        )
    assert book["Furnace"].freeze_panes == "A2"
    assert book["Orders"].column_dimensions["A"].width >= len("WO-4101")


def test_text_stays_text_in_the_workbook():
    plan(hostile_sheet())
    book = openpyxl.load_workbook("out/plan.xlsx")
    assert {row[0] for row in book["Orders"].values} == {"Order", *HOSTILE}
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert len(book.sheetnames) == 3 + len(HOSTILE)


def test_text_stays_text_in_the_page(opened):
    plan(hostile_sheet())
    page = opened("out/plan.html")
    assert page.locator("img, b, i").count() == 0
    assert set(page.locator("#orders td:first-child").all_text_contents()) == set(HOSTILE)
    assert set(page.locator(".textpoint").all_text_contents()) == set(HOSTILE)
    for bar, job in enumerate(HOSTILE):
        page.mouse.move(0, 0)
        page.wait_for_selector(".hovertext", state="detached")
        assert f"<i>Note: {job}" in point_at(page, bar)


def test_the_chart_is_interactive_and_fits_a_phone(opened):
    plan(EXAMPLE, *WEEK)
    page = opened("out/plan.html")

    def traces():
        return page.evaluate("document.querySelector('.chart').data")

    def span():
        begin, end = page.evaluate("document.querySelector('.chart').layout.xaxis.range")
        return end - begin

    assert page.locator("h2").first.text_content() == "Which orders will be late?"
    bars, _, closed, *_, dues = traces()
    assert len(bars["x"]) == len(rows(EXAMPLE)) and len(dues["x"]) == len(rows("out/orders.csv"))
    assert closed["base"][0] - min(bars["base"]) == 16 and closed["x"][0] < 0.5  # a folded night
    assert {"Mon 4 Jan06:00", "Tue 5 Jan06:00"} <= set(page.locator(".xtick").all_text_contents())
    assert "WO-4101" in (details := point_at(page, 1)) and "Turn faces" in details
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function("() => document.querySelector('.follow').value === '0'")
    assert [
        len(set(traces()[0]["marker"]["color"][part])) for part in (slice(4), slice(4, None))
    ] == [1, 1]
    assert page.locator("#order-name").text_content() == "WO-4101"
    page.keyboard.press("Escape")
    page.select_option(".follow", "")
    page.check(".critical")
    shares = {(r["job"], r["operation"]): float(r["critical_share"]) for r in rows("out/plan.csv")}
    is_marked = [colour.startswith("hsl(8") for colour in traces()[0]["marker"]["color"]]
    assert is_marked == [shares[row["Work order"], row["Step"]] >= 0.02 for row in rows(EXAMPLE)]
    assert not traces()[4]["x"]
    page.check(".uncertain")
    assert len(traces()[4]["x"]) == 3 * len(is_marked)
    page.click(".whole")
    whole = span()
    page.click(".closer")
    assert span() / whole == pytest.approx(0.5, abs=0.01)
    assert (
        opened("out/plan.html", width=360).evaluate("document.documentElement.scrollWidth") <= 360
    )


def test_long_names_and_users_cells_are_kept():
    table = (CASES / "long_machine_names.csv").read_text() + "C,Saw,1,1,x\uffffy\n"
    plan(table)
    book = openpyxl.load_workbook("out/plan.xlsx")
    for sheet, number, revision in zip(book.worksheets[4:], "12", (1.1, "1.10"), strict=False):
        header, cells = sheet.values
        row = dict(zip(header, cells, strict=True))
        assert sheet.title.endswith(f"no. {number}") and row["Drawing rev"] == revision
        assert row["Machine"] == f"Vertical machining centre in hall B no. {number}"
    assert "3 rows: 3 steps" in [row[0] for row in book["Summary"].values]


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.xlsx:Operations", "plan.csv"])
def test_a_plan_is_not_taken_for_a_table_of_work(name):
    plan(EXAMPLE, *WEEK, out="monday")
    said = plan(f"monday/{name}", status=2)
    assert "this is a plan that ijsp wrote" in said and "--from" in said


def test_a_large_plan_can_be_searched_sorted_and_printed(opened):
    plan(plant(Path("shop"), 150, centres=14, is_full=True), "--start", "2027-01-04 06:00")
    page = opened("out/plan.html")
    names = page.evaluate("document.querySelector('.chart').layout.yaxis.ticktext")[1:]
    assert [int(name[1:].split()[0]) for name in names] == sorted(
        int(name[1:].split()[0]) for name in names
    )
    page.fill("#search", "j14")
    page.click("#orders th")
    shown = page.locator("#orders tbody tr:visible td:first-child").all_text_contents()
    assert shown == ["J14", *(f"J{number}" for number in range(140, 150))]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert [each.locator(".xtick").count() > 2 for each in page.locator(".pages > div").all()] == [
        True,
        True,
    ]
    tablet = opened("out/plan.html", width=800)
    parts = (".counts", "#late", "#gantt", "#load", "#lists", "#method")
    tops = [tablet.locator(part).bounding_box()["y"] for part in parts]
    assert tablet.locator("#method").get_attribute("open") is None
    tablet.locator("#late button.order").first.focus()
    tablet.keyboard.press("Enter")
    name, cause = (tablet.locator(f"#late {e}").first.text_content() for e in ("button", ".cause"))
    assert tablet.locator("#order-name").text_content() == name
    assert (
        cause in tablet.locator("#order").text_content() and tablet.locator("#order tr").count() > 4
    )
    tablet.keyboard.press("Escape")
    tablet.locator(".list summary").first.click()
    assert not tablet.locator(".later").first.is_visible()
    tablet.check("#whole-lists")
    assert tablet.locator(".later").first.is_visible()
    tablet.uncheck("#whole-lists")
    tablet.evaluate(
        "window.print = () => {}; document.querySelector('.list:not(.idle) .print').click()"
    )
    assert tablet.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") <= 2
    assert tops == sorted(tops)


def test_both_charts_show_each_machines_closed_hours_and_its_changeovers(opened):
    plan(CASES / "cabinet", "--start", "2027-01-04 06:00")
    here("report out")
    traces = "document.querySelector('.chart').data.filter((t) => t.name).map((t) => [t.y, t.x])"
    for name, folded in (("plan", 7.6), ("report", 0)):
        page = opened(f"out/{name}.html")
        (rows_changed, changeovers), (rows_closed, closings) = page.evaluate(traces)
        machines = page.evaluate("document.querySelector('.chart').layout.yaxis.ticktext")[1:]
        assert (rows_changed, changeovers) == ([machines.index("Paint")], [0.5])
        for machine, hours in (("Paint", 8), ("Bench", 16)):
            own = zip(rows_closed, closings, strict=True)
            lengths = [length for row, length in own if row == machines.index(machine)]
            assert lengths[0] == pytest.approx(hours - folded)
