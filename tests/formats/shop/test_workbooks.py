"""What a sheet shows, and what its file holds, are not always the same."""

import zipfile

import pytest
from openpyxl import Workbook

from ijsp_cli import InputError, read_instance
from tests.commands import CASES, write
from tests.formats.shop.test_tables import content

HEADER = ["job", "machine", "min", "max"]


def rewritten(case, old, new):
    with zipfile.ZipFile(CASES / case) as source, zipfile.ZipFile("x.xlsx", "w") as copy:
        assert any(old.encode() in source.read(name) for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old.encode(), new.encode()))
    return "x.xlsx"


def sheet_of(*rows, merged=()):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("x.xlsx")
    return "x.xlsx"


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("formulas_saved_as_zero", r"row 2: 'min' \(cell C2\) .* never calculated"),
        ("row_of_formulas", r"row 3: 'job' \(cell A3\) .* never calculated"),
        ("error_cells", r"row 3: 'machine' \(cell B3\) is the spreadsheet error #N/A"),
        ("text_thousands", "row 3: min is '1.250', which is ambiguous.*--decimal"),
    ],
)
def test_refused(case, message):
    with pytest.raises(InputError, match=f"{case}.xlsx, sheet .*, {message}"):
        read_instance(CASES / f"{case}.xlsx")


@pytest.mark.parametrize(
    ("case", "last_row", "warning"),
    [
        ("filtered_rows", ("B", "Mill", "3", "4"), "read with 1 hidden row (row 3)"),
        ("merged_cells", ("A", "Mill", "3", "4"), ""),
        ("thirds", ("A", "L", "0.333333333", "0.666666667"), "rounded to 9 decimals"),
        ("misspelt_sheet", ("A", "L", "1", "2"), "the sheet 'w2' is not read: its name"),
        ("strict", ("A", "Lathe", "1", "2"), ""),
    ],
)
def test_read(case, last_row, warning, caplog):
    assert content(read_instance(CASES / f"{case}.xlsx"))[-1] == last_row
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_true_saved_values_are_read():
    case = "formulas_saved_as_zero.xlsx"
    assert read_instance(rewritten(case, "</f><v>0<", "</f><v>9<")).lo.tolist() == [9] * 4
    assert read_instance(rewritten(case, ' fullCalcOnLoad="1"', "")).lo.tolist() == [0] * 4


def test_decimal_settles_text_and_leaves_numbers_alone():
    instance = read_instance(CASES / "text_thousands.xlsx", decimal="comma")
    assert [row[2:] for row in content(instance)] == [("2.5", "3"), ("1250", "1500")]


def test_faults_in_unused_columns_do_no_harm():
    path = sheet_of([*HEADER, "cost"], ["A", "L", 1, 2, "=1/0"], [None] * 4 + ["=1"])
    assert content(read_instance(path)) == [("A", "L", "1", "2")]


def test_merged_headers_remarks_and_numbers():
    path = sheet_of(
        ["Job", "Machine", "Duration"],
        [None, None, "Min", "Max"],
        ["# first week"],
        ["A", "L", 3],
        merged=["A1:A2", "B1:B2", "C1:D1", "A3:D3", "C4:D4"],
    )
    assert content(read_instance(path)) == [("A", "L", "3", "3")]


def test_the_same_faults_in_an_export_to_csv(caplog):
    header = "job,machine,min,max\n"
    with pytest.raises(InputError, match=r"line 2: 'job' .* error #REF!"):
        read_instance(write("x.csv", header + "#REF!,,,\n"))
    assert read_instance(write("x.csv", header + "A,L,0.333333333333333,1\n")).lo[0] == 333333333
    assert "rounded" in caplog.text
