"""A planner's table, as spreadsheets save it and people type it."""

import datetime
from decimal import Decimal

import pytest
from openpyxl import Workbook, load_workbook

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.escaping import file_name, from_cell, latex, markdown, to_cell
from ijsp_cli.formats.writing import instance_bytes
from tests.commands import write

CLEAN = "job,machine,min,max\nGetriebe,Fräse 2,2.5,3\nGetriebe,Säge,4,5.25\nAchse,Säge,0.1,0.3\n"
CONTENT = [
    ("Getriebe", "Fräse 2", "2.5", "3"),
    ("Getriebe", "Säge", "4", "5.25"),
    ("Achse", "Säge", "0.1", "0.3"),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER = "job,machine,min,max\n"
VARIANTS = {
    "clean": CLEAN,
    "decimal commas": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "quoted commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "sep=;\nWeek 12, job and machine plan\n;;;\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0 ").replace("e 2", "e  2"),
    "decomposed accents": CLEAN.replace("Säge", "Sa\u0308ge", 1),
    "headers": CLEAN.replace(HEADER, 'JOB , Machine ID,"Lower\n(h)",UPPER [h]\n'),
    "order and extras": (
        'hi,note,machine,lo,job\n3,"a,\nb",Fräse 2,2.5,Getriebe\n'
        "0.3,,Säge,.1,Achse\n5.25,,Säge,4,Getriebe"
    ),
    "operation": (
        "job,operation,machine,min,max\nGetriebe,100,Säge,4,5.25\n"
        "Achse,1,Säge,0.1,0.3\nGetriebe,20,Fräse 2,2.5,3\n"
    ),
    "float noise": CLEAN.replace("0.3", "0.30000000000000004"),
}


def content(instance):
    return [
        (
            instance.job_names[job],
            instance.machine_names[machine],
            str(instance.time(lo)),
            str(instance.time(hi)),
        )
        for job, machine, lo, hi in zip(
            instance.job, instance.machine, instance.lo, instance.hi, strict=True
        )
    ]


def workbook(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("shop.xlsx")
    return "shop.xlsx"


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_read_as_the_clean_file(variant):
    assert content(read_instance(write("shop.csv", VARIANTS[variant]))) == CONTENT


def test_workbook():
    rows = [
        [None, "Getriebe", "Fräse 2", 2.5, 3],
        [],
        [None, "Getriebe", "Säge", "4", "5,25"],
        [None, "Achse", "Säge", 0.1, 0.1 + 0.2],
    ]
    path = workbook(
        notes=[["Read me"]], plan=[["Week 12"], [None, "Job", "Machine", "Min", "Max"], *rows]
    )
    assert (read_instance(path).name, content(read_instance(path))) == ("shop", CONTENT)


def test_workbook_cells_and_sheets():
    header = ["job", "machine", "duration"]
    path = workbook(a=[header, [1, 7, 1.125]], b=[header, ["歯車", "Токарный", 2]])
    assert content(read_instance(f"{path}:a")) == [("1", "7", "1.125", "1.125")]
    assert content(read_instance(f"{path}:b")) == [("歯車", "Токарный", "2", "2")]
    for value, cause in (
        (datetime.date(2027, 1, 4), "not a number"),
        ("=1+1", "formula with no saved value"),
    ):
        with pytest.raises(InputError, match=f"shop.xlsx, sheet 'a', row 2: .*{cause}"):
            read_instance(workbook(a=[header, ["x", "y", value]]))


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        ("1,250;2,5", None, ["1.25", "2.5"]),
        ("1.250;2.5", None, ["1.25", "2.5"]),
        ("0,250;1 250,5", None, ["0.25", "1250.5"]),
        ("1,250.5;1.250.000", None, ["1250.5", "1250000"]),
        ("1,250;2000", "comma", ["1.25", "2000"]),
        ("1,250;2000", "point", ["1250", "2000"]),
        ("2,5;1.250", "comma", ["2.5", "1250"]),
        ("1,250;2000", None, None),
        ("1.250;2000", None, None),
        ("1,5;1.250", None, None),
        ("1.5;1,250", None, None),
    ],
)
def test_decimal_marks(cells, decimal, expected):
    path = write("shop.csv", f"job;machine;min;max\nA;B;{cells}\n")
    if expected:
        assert list(content(read_instance(path, decimal=decimal))[0][2:]) == expected
    else:
        with pytest.raises(InputError, match=r"line 2: .*'1.250', which is ambiguous.*--decimal"):
            read_instance(path)


def test_decimals_stay_exact():
    instance = read_instance(write("shop.csv", HEADER + "A,B,0.1,0.2\n" * 3))
    assert instance.time(instance.lo.sum()) == Decimal("0.3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "line 1: no operations"),
        (HEADER + "A,B,3,2\n", "line 2: min 3 is above max 2"),
        (HEADER + "A,B,1,2\n\nA,B,-1,2\n", "line 4: min is '-1', which is negative"),
        (HEADER + "A,B,1", "line 2: max is empty"),
        (HEADER + "A,B,1,2 kg\n", "line 2: max is '2 kg', which is not a number"),
        (HEADER + ",C,1,2\nA,B,1,2\n", "line 2: the job is empty"),
        ("job,op,machine,duration\nA,1,B,1\n,1,C,2\n", "line 3: the job is empty, and the step"),
        (HEADER + "A,B,2,5,3\n", "line 2: 5 cells, but the header has 4"),
        ("job,machine,min,max,note\nA,B,2,5,30,\n", "line 2: 6 cells"),
        ('job,machine,min,max,note\nA,B,1,2,"x\nA,C,1,2,\n', "line 2: a quote opens here"),
        ('job,machine,min,max,note\nA,B,1,2,"x\nA,C,1,2,"y"\n', "line 2: a quote opens here"),
        ("job,machine,min,duration\nA,B,1,2\n", "line 1: no column 'max'"),
        ("job,maschine,min,max\nA,B,1,2\n", "line 1: no column 'machine'"),
        ("job,machine,min,lo,max\nA,B,1,1,2\n", "line 1: the columns 'min' and 'lo' both mean"),
        ("job,machine,min (weeks),max (h)\nA,B,1,2\n", "line 1: min and max are in different"),
        ("job,op,machine,duration\nA,1,B,1\nA,1,B,2\n", "line 3: job 'A' has operation '1' twice"),
        (
            "job,op,machine,duration\nA,1,B,1\nA,last,C,2\n",
            "line 3: operation 'last' gives no order",
        ),
        (HEADER.encode() + "Säge,B,1,2\n".encode() + b"\xff,B,1,2\n", "line 3: not valid utf-8"),
        (HEADER + "A\x1b,B,1,2\n", "line 2: the job .* holds a control character"),
    ],
    ids=lambda value: value[-25:],
)
def test_bad_tables_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^shop.csv, {message}"):
        read_instance(write("shop.csv", text))


HOSTILE = ["=1+1", "<b>x</b>", "$a_1$", "../x", "'=1", "-1", "@a", 'a,"b"', "#1"]


@pytest.mark.parametrize("target", ["csv", "tsv", "xlsx"])
def test_names_survive_conversion_as_text(target):
    cells = ['"' + to_cell(name).replace('"', '""') + '"' for name in HOSTILE]
    instance = read_instance(write("a.csv", HEADER + "".join(f"{c},{c},1,2\n" for c in cells)))
    copy = write(f"b.{target}", instance_bytes(instance, target))
    assert list(read_instance(copy).job_names) == list(read_instance(copy).machine_names) == HOSTILE
    if target == "xlsx":
        assert {cell.data_type for cell in load_workbook(copy).active["A"]} == {"s"}
    else:
        assert "\n'=1+1" in copy.read_text()


def test_escapes():
    assert [from_cell(to_cell(name)) for name in HOSTILE] == HOSTILE
    assert latex("$a_1$ 5% \\x") == r"\$a\_1\$ 5\% \textbackslash{}x"
    assert markdown("<b>|_x_ a_b") == r"&lt;b&gt;\|\_x\_ a_b"
    names = [file_name(name) for name in [*HOSTILE, "x", "..", "a__b", "é" * 300]] + [
        file_name("a", "b")
    ]
    assert len(set(names)) == len(names)
    for name in names:
        assert name[0].isalnum() and not set(name) & set("/<>$=") and len(name.encode()) < 100
