"""The plan's page in a real browser: by mouse, by keyboard, by touch and on paper."""

import contextlib
import re
from datetime import datetime, timedelta

import pytest

from tests.browsing import printed
from tests.commands import rows
from tests.planning.plans import WEEK, plan, saved

LATE_ORDERS = 32
OTHER_MACHINES = 30


def step(job, number, machine, hours, **more):
    empty = {"release": "", "due": "", "wait": "", "Part": "Flange"}
    own = {"job": job, "step": number, "machine": machine, "duration (h)": hours}
    return own | empty | more


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A saw with two busy days, a lathe with three busy weeks, and many machines with one step."""
    steps = [step(f"S{n}", 10, "Saw", 0.417, due="2027-03-01") for n in range(70)]
    steps += [step(f"L{n}", 10, "Lathe", 7.7, due="2027-01-04 07:00") for n in range(LATE_ORDERS)]
    steps += [step(f"M{n}", 10, f"Mill {n}", 1, due="2027-03-01") for n in range(OTHER_MACHINES)]
    steps.append(step("Far", 10, "Press", 4, release="2027-01-25 06:00", due="2027-01-26"))
    steps.append(step("Painted", 10, "Booth", 2, wait=12, due="2027-03-01"))
    steps.append(step("Painted", 20, "Bench", 1))
    place = tmp_path_factory.mktemp("page")
    with contextlib.chdir(place):
        plan(saved(steps), *WEEK, "--down", "Saw 2027-01-05 10:00..2027-01-05 11:00")
    return place / "out"


@pytest.fixture
def page(folder, opened):
    return opened(folder / "plan.html")


def view(page):
    return page.evaluate("document.querySelector('.chart').layout.xaxis.range")


def axis_text(page):
    return " ".join(page.locator(".chart .xtick").all_text_contents())


def print_list(page, name):
    page.evaluate("window.print = () => {}")
    own = page.locator(".list", has=page.locator("summary", has_text=name))
    own.locator("summary").click()
    own.locator(".print").click()
    return printed(page)


def test_every_day_in_view_is_named(page):
    assert axis_text(page).startswith("Mon 4 Jan06:00")
    plot = page.locator(".chart .nsewdrag")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    begin, end = view(page)

    def move_to(open_hours):
        share = (open_hours + (end - begin) / 102) / (end - begin)
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 50, steps=4)

    move_to(15.5)
    page.mouse.down()
    move_to(26)
    page.mouse.up()
    page.wait_for_function("() => !document.querySelector('.axis').textContent.includes('Wed')")
    assert re.findall(r"\w{3} \d Jan", axis_text(page)) == ["Mon 4 Jan", "Tue 5 Jan"]


def test_the_keyboard_passes_the_headings_and_can_skip_to_the_lists(page):
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Print all lists"
    page.locator("#orders th").first.focus()
    page.keyboard.press("Enter")
    for _ in page.locator("#orders th").all():
        page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Far"


def test_every_button_of_the_chart_moves_it(page):
    views = [view(page)]
    for button in (".closer", ".later-on", ".further", ".earlier", ".whole"):
        page.click(f"#gantt {button}", timeout=2000)
        views.append(view(page))
    assert len({tuple(each) for each in views}) == len(views)


def test_a_list_without_early_work_prints_its_name_and_says_so(page):
    (sheet,) = print_list(page, "Press")
    assert sheet.startswith("Press") and "Nothing to do" in sheet


def test_the_whole_page_prints_every_late_order_and_every_day(page, folder):
    sheets = printed(page)
    chart = next(n for n, sheet in enumerate(sheets) if "What does each machine do?" in sheet)
    assert sheets[chart].startswith("What does each machine do?")
    before = " ".join(sheets[:chart])
    assert set(re.findall(r"(L\d+) 100%", before)) == {f"L{n}" for n in range(LATE_ORDERS)}
    last = max(datetime.fromisoformat(row["end_median"]) for row in rows(folder / "plan.csv"))
    loads = " ".join(sheets[chart:]).split("How full is each")[1].split("Each cell has")[0]
    assert last.day > 20 and f"{last:%a} {last.day} Jan" in loads


def test_each_sheet_of_a_list_has_its_name_its_date_and_who_is_out(page):
    sheets = print_list(page, "Saw")
    assert len(sheets) > 1
    assert all(re.search(r"Saw · Plan for .* 2027-01-04 06:00", sheet) for sheet in sheets)
    assert "Saw is down from Tue 5 Jan 10:00 to Tue 5 Jan 11:00" in sheets[0]
    assert re.search(r"Order Step .* Due", sheets[0]) and "Mon 1 Mar" in sheets[0]


def test_a_partial_list_says_that_it_is(page):
    (sheet,) = print_list(page, "Lathe")
    shown = len(re.findall(r"\bL\d+", sheet))
    assert f"first {shown} of {LATE_ORDERS} steps. {LATE_ORDERS - shown} later steps" in sheet


def test_the_chart_goes_to_an_order_and_marks_it_everywhere(page):
    page.locator("#orders button.order", has_text="Far").click()
    begin, end = view(page)
    assert end - begin < 8 and "Mon 25 Jan" in axis_text(page)
    assert page.locator(".follow option:checked").text_content() == "Far"
    assert page.locator(".marked button.order").all_text_contents() == ["Far", "Far"]


def test_changing_the_rows_keeps_the_view(opened):
    plan("job,machine,duration (h)\nA,Saw,30\nB,Mill,30\n", *WEEK, "--operators", "1")
    page = opened("out/plan.html")
    page.click(".closer")
    before = view(page)
    page.check(".by-operator")
    page.wait_for_selector("#gantt[data-ready]")
    assert view(page) == pytest.approx(before)
    assert "Saw" not in page.locator(".chart .ytick").all_text_contents()


def test_a_swipe_scrolls_the_page_and_the_axis_stays(folder, opened):
    page = opened(folder / "plan.html", 360, 640, has_touch=True, is_mobile=True)
    page.evaluate("document.querySelector('.chart').scrollIntoView()")
    before = page.evaluate("scrollY")
    device = page.context.new_cdp_session(page)
    for kind, height in [("touchStart", 560), *(("touchMove", y) for y in range(540, 240, -20))]:
        device.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": 250, "y": height}]}
        )
    page.wait_for_function(f"() => scrollY > {before + 200}", timeout=5000)
    assert page.locator(".chart").bounding_box()["y"] < -200
    assert page.locator("svg.axis").bounding_box()["y"] == pytest.approx(0, abs=1)
    assert "4 Jan" in page.locator("svg.axis").text_content()


def test_a_step_with_a_wait_ends_where_its_bar_does(page, folder):
    page.locator("#orders button.order", has_text="Painted").click()
    header, first, *_ = (
        row.locator("th, td").all_text_contents() for row in page.locator("#order tr").all()
    )
    (row,) = (row for row in rows(folder / "plan.csv") if row["machine"] == "Booth")
    end = datetime.fromisoformat(row["start_median"]) + timedelta(hours=2)
    shown = dict(zip(header, first, strict=True))
    assert shown["Ends"].endswith(f"{end:%H:%M}")
    assert first[-1].endswith(f"{end + timedelta(hours=12):%H:%M}") and "ait" in header[-1]


def test_it_is_plain_that_more_orders_are_late(page):
    shown = page.locator("#late tbody tr:visible")
    page.get_by_text(f"Show {LATE_ORDERS - shown.count()} more, of {LATE_ORDERS}").click()
    assert shown.count() == LATE_ORDERS


def test_no_load_exceeds_its_open_hours(page):
    cells = page.locator("#load .on-screen .day:not(.closed)").all_text_contents()
    loads = [tuple(map(int, cell.split("/"))) for cell in cells]
    assert (16, 16) in loads and all(work <= open_hours for work, open_hours in loads)


def test_an_end_at_one_minute_to_midnight_keeps_its_time(opened):
    plan("job,machine,duration (min),due\nA,Saw,59,2027-01-05\n", "--start", "2027-01-04 23:00")
    cells = opened("out/plan.html").locator("#orders td").all_text_contents()
    assert cells[3:5] == ["Tue 5 Jan", "Mon 4 Jan 23:59"]


def test_a_list_gives_run_times_as_a_person_would_and_the_part_once(page):
    saw = page.locator(".list", has=page.locator("summary", has_text="Saw"))
    first = saw.locator("tbody").first.text_content()
    assert "25 min" in first and "0.417" not in first and first.count("Flange") == 1
