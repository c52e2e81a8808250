"""The workbook that `ijsp init --shop` writes: a small shop with every kind of table."""

from datetime import date, datetime, time, timedelta
from typing import Any

from ijsp_cli.formats.sheets.book import Book, WrittenTable

_PERIOD = {
    "Machine": "A machine, a work centre or an operator. Leave it empty for the whole shop.",
    "From": "A date, with or without a time of day.",
    "To": "A date without a time of day means the end of that day.",
}
_NOTES = {
    "Orders": {
        "Order": "A name for each work order. It must be unique.",
        "Product": "Says which rows of Routings are its steps.",
        "Quantity": "The number of pieces. It multiplies the times per piece.",
        "Release": "The order cannot start before this date. Leave it empty if it can start now.",
        "Due": "A date without a time of day means the end of that day.",
        "Weight": "How much its lateness counts beside that of other orders. Empty means 1.",
        "After": "Orders that must have ended before this one starts, written as A;B.",
        "Status": "Write done or cancelled to take the order out of the plan.",
    },
    "Routings": {
        "Product": "The product whose step this is.",
        "Step": "A product's steps are done in the order of these numbers.",
        "Work centre": "Where the step is done. For a choice between several, write A;B.",
        "Setup (min)": "Added once to the step, whatever the machine did before.",
        "Min (min/pc)": "The shortest time for one piece.",
        "Max (min/pc)": "The longest time for one piece.",
        "Family": "What the machine must be set up for, such as a colour. See Changeovers.",
        "Wait (h)": "Clock time after the step in which the part cools or dries without a machine.",
    },
    "Machines": {
        "Work centre": "Its name, as in Routings.",
        "Count": "The number of like machines. Write unlimited for an outside supplier.",
        "Shifts": "A name from Shifts, or hours such as Mon-Fri 06:00-14:00.",
        "Family": "What it is set up for now.",
        "Efficiency": "At 80%, a run takes 1.25 times as long. Empty means 100%.",
    },
    "Operators": {
        "Operator": "A person. Delete this sheet if people never hold the work up.",
        "Machines": "What they can run, as A;B. A machine that nobody lists needs no operator.",
        "Shifts": "A name from Shifts, or their hours.",
    },
    "Shifts": {
        "Name": "The name by which Machines refers to these hours.",
        "Hours": "Days and their hours, such as Mon-Fri 06:00-14:00,14:30-22:00; Sat 8-12.",
    },
    "Downtime": _PERIOD,
    "Overtime": _PERIOD,
    "Changeovers": {
        "Machine": "Leave it empty if the row holds for every machine.",
        "From": "The family before. An empty cell or * matches any. The first matching row counts.",
        "To": "The family after. Equal families need no changeover unless a row names both.",
        "Duration (min)": "How long the changeover takes.",
    },
}


def first_day() -> date:
    """The next Monday, so that the example's dates lie ahead."""
    return date.today() + timedelta(7 - date.today().weekday())


def _rows(monday: date) -> dict[str, list[list[Any]]]:
    def day(number: int, hour: int | None = None) -> date:
        when = monday + timedelta(number)
        return when if hour is None else datetime.combine(when, time(hour))

    return {
        "Orders": [
            ["WO-1", "Frame", 20, None, day(2), 1],
            ["WO-2", "Cover", 20, None, day(2), 1],
            ["WO-3", "Cabinet", 20, None, day(4), 2, "WO-1;WO-2"],
            ["WO-4", "Hinge", 60, day(1), day(7), 1],
            ["WO-5", "Cover", 30, None, day(3), 1],
        ],
        "Routings": [
            ["Frame", 10, "Saw", 15, 8, 12],
            ["Frame", 20, "Paint booth", 0, 4, 6, "Black", 12],
            ["Cover", 10, "Saw", 15, 5, 8],
            ["Cover", 20, "Paint booth", 0, 3, 5, "White", 12],
            ["Cabinet", 10, "Bench", 30, 15, 25],
            ["Hinge", 10, "Saw", 20, 2, 3],
            ["Hinge", 20, "Plater", 2880, 0, 0],
        ],
        "Machines": [
            ["Saw", 2, "Day"],
            ["Paint booth", 1, "Two shifts", "White"],
            ["Bench", 1, "Day"],
            ["Plater", "unlimited", "Mon-Sun 00:00-24:00"],
        ],
        "Operators": [["Operator 1", "Saw;Bench", "Day"], ["Operator 2", "Saw;Bench", "Day"]],
        "Shifts": [["Day", "Mon-Fri 06:00-14:00"], ["Two shifts", "Mon-Fri 06:00-22:00"]],
        "Downtime": [["Bench", day(2, 8), day(2, 11)]],
        "Overtime": [["Saw", day(0, 14), day(0, 16)]],
        "Changeovers": [["Paint booth", "Black", "White", 90], ["Paint booth", "*", "*", 30]],
    }


def template_bytes() -> bytes:
    book = Book()
    for title, rows in _rows(first_day()).items():
        book.add_table(
            title, WrittenTable(list(_NOTES[title]), rows, notes=list(_NOTES[title].values()))
        )
    return book.content()
