"""The shop file: its tables, its queries, its options and its draft."""

import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from ijsp_cli import InputError, plan, read_instance
from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.options.reading import read_hints
from ijsp_cli.formats.sheets.book import plain_workbook
from ijsp_cli.formats.shop.declared.shop_file import ShopFile
from ijsp_cli.formats.shop.queries import query as queries
from ijsp_cli.formats.sources import read_one
from tests.commands import CASES, here, rows, write
from tests.formats.shop.test_shops import times

STEPS = """\
Nr,Platz,Zeit,Prio,Termin,Stand
007,Säge,2,Hoch,2027-01-05,
008,Säge,3,normal,2027-01-06,RÜCK
"""
SHOP = """\
start: 2027-01-04 06:00
tables:
  operations:
    source: steps.csv
    columns: {job: Nr, machine: Platz, duration: "Zeit:h", weight: Prio, due: Termin, status: Stand}
    values: {weight: {Hoch: 3, Normal: 1}, status: {RÜCK: done}}
"""
QUICK = "time_limit: 0.1\nby_count: true\nworkers: 1\n"


def as_planned(source, **options):
    shop_file = ShopFile(Path(source)) if str(source).endswith(".yaml") else None
    settings = (shop_file.options if shop_file else Section("")).under(Section("", options))
    return read_one(
        str(source), read_hints(settings)._replace(is_for_a_plan=True, shop_file=shop_file)
    )


def shop(text=SHOP, steps=STEPS):
    write("in/steps.csv", steps)
    return write("in/shop.yaml", text)


def test_columns_units_and_words():
    instance = as_planned(shop())
    assert (instance.job_names, instance.unit, instance.notes) == (("007", "008"), "h", ())
    assert instance.due_dates.weight.tolist() == [3, 1]
    assert [step.report.status for step in instance.shop.steps] == ["", "done"]


def test_nothing_is_guessed_and_a_new_column_warns_until_it_is_ignored():
    steps = (
        STEPS.replace("Stand", "Stand,Release")
        .replace("05,\n", "05,,9\n")
        .replace("Säge", "A / B", 1)
    )
    instance = as_planned(shop(steps=steps))
    assert instance.release is None and instance.machine_names == ("A / B", "Säge")
    assert instance.notes == (
        "in/steps.csv: not used: 'Release' (numbers). Give each a role in shop.yaml, or list it "
        "under 'ignore'",
    )
    assert not as_planned(shop(SHOP + "    ignore: [release]\n", steps)).notes


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("job: Nr", "job: Nummer", "line 5: in/steps.csv has no column 'Nummer'"),
        ("Zeit:h", "Zeit:furlongs", "line 5: 'furlongs' is no unit"),
        ("columns", "colums", "line 5: unknown key 'colums'; did you mean 'columns'"),
        ("weight: Prio", "wieght: Prio", "line 5: unknown key 'wieght'; did you mean 'weight'"),
        ("start", "strat", "line 1: unknown key 'strat'; did you mean 'start'"),
        ("operations", "operatons", "line 3: unknown key 'operatons'; did you mean 'operations'"),
        ("machine: Platz, ", "", "line 3: the columns of operations lack machine"),
        ("steps.csv", "stops.csv", "line 4: in/stops.csv: no such file"),
        ("    source: steps.csv\n", "", "needs either a source or a query"),
        ("Hoch: 3, ", "", "steps.csv, line 2: the weight is 'Hoch'"),
        ("RÜCK: done", "RÜCK: TODO", "line 6: say what 'RÜCK' stands for"),
        ("weight: Prio, ", "", "line 6: no column is the weight"),
        ("job: Nr", "job: [Nr]", "line 5: job must be one text"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, error):
    with pytest.raises(InputError, match=error):
        as_planned(shop(SHOP.replace(old, new)))


def queried(query, source="a,b\n1,2\n", name="t.csv"):
    write(name, source)
    tables = {"operations": {"query": query}}
    path = write("shop.yaml", json.dumps({"sources": {"t": name}, "tables": tables}))
    return ShopFile(path).shop_tables(read_hints(Section("")))["operations"]


def test_numbers_dates_and_zeros_survive_a_query():
    cells = [
        ["id", "n", "when", "step"],
        ["0010", 2.5, datetime(2027, 1, 4, 6), "1.10"],
        ["7", 10, None, "1.1"],
    ]
    book = plain_workbook({"t": cells})
    table = queried('select id, n * 2, "when" as due, step from t order by n', book, "t.xlsx")
    assert table.rows == [["0010", "5", "2027-01-04 06:00:00", "1.10"], ["7", "20", "", "1.1"]]
    assert [type(cell).__name__ for cell in table.rows[0]] == ["str", "Number", "Stamp", "str"]


def test_a_query_reads_numbers_as_the_table_writes_them():
    table = queried("select a * 2, b from t where a > 9 and b = '10'", "a;b\n10,5;10\n2,5;10\n")
    assert table.rows == [["21", "10"]]


@pytest.mark.parametrize(
    ("query", "error"),
    [
        ('select "Tpyo" from t', "line 1, the query for operations: there is no column 'Tpyo'"),
        ("select * from u", "there is no source 'u'; choose from t"),
        ("select a from t where", "the query for operations: incomplete input"),
        (
            "select b * 2 from t",
            "calculates with t.csv, line 3: 'b' is 'n/a', which is not a number",
        ),
        ("select sum(t.b) from t", "calculates with t.csv, line 3"),
        ("delete from t", "can only read"),
        ("select 1 from t; drop table t", "can only read"),
        ("attach 'other.db' as other", "can only read"),
        ("pragma page_size", "can only read"),
        (
            "with recursive n(x) as (select 1 union all select x + 1 from n) select x from n",
            "limit of 250,000 rows",
        ),
        (
            "with recursive n(x) as (select 1 union all select x + 1 from n) select max(x) from n",
            "stopped at the limit",
        ),
    ],
)
def test_a_bad_query_is_named(query, error, monkeypatch):
    if "stopped" in error:
        monkeypatch.setattr(queries, "MAX_QUERY_SECONDS", 0.05)
    with pytest.raises(InputError, match=error):
        queried(query, "a,b\n1,2\n3,n/a\n")
    assert not Path("other.db").exists()


def test_a_query_warns_of_a_dropped_fraction_and_a_faulty_cell(caplog):
    assert queried("select a / b from t").rows == [["0"]]
    assert "/ between whole numbers drops the fraction, as in 1 / 2" in caplog.text
    caplog.clear()
    assert queried("select a / 2.0, cast(a / b as integer) from t").rows == [["0.5", "0"]]
    assert not caplog.text
    assert queried("select a, b from t", "a,b\n1,#N/A\n").rows == [["1", ""]]
    assert "t.csv, line 2: 'b' is the spreadsheet error #N/A" in caplog.text


def test_an_error_shows_the_querys_row():
    queried("select a as job, 'M' as machine, b as duration from t", "a,b\nA,1\nB,soon\n")
    with pytest.raises(InputError, match=r"the query for operations, row 2 \(B \| M \| soon\): "):
        read_instance("shop.yaml")


def test_a_sheet_that_the_file_does_not_name_brings_a_warning():
    write(
        "x.xlsx",
        plain_workbook({"a": [["job", "machine", "duration"], ["A", "M", 1]], "b": [["x"]]}),
    )
    text = "tables: {operations: {source: 'x.xlsx:a'}}\n"
    assert "does not name 'b'" in read_instance(write("s.yaml", text)).notes[0]
    assert not read_instance(write("s.yaml", text + "sources: {b: 'x.xlsx:b'}")).notes


def test_it_goes_wherever_a_table_can():
    path = shop(SHOP + "out: elsewhere\n")
    said = here(["solve", path, "--seeds", 1, "--generations", 1, "--out", "r"])
    assert "[5, 5]" in said.stdout and "only `ijsp plan` uses out" in said.stderr
    assert "warning: in/steps.csv: only `ijsp plan` reads progress" in said.stderr
    write("c.yaml", "instances: [in/shop.yaml]\nseeds: 1\nstop: {generations: 1}\nunit: min\n")
    assert "[300, 300]" in here("solve c.yaml").stdout
    assert times(read_instance(path), "due_lo") == [42, 66]
    assert times(read_instance(path, start="2027-01-05"), "due_lo") == [24, 48]
    assert plan(path, time_limit=0.1, workers=1).folder == Path("in/elsewhere")


def stored(folder):
    return json.loads(Path(folder, "plan.json").read_text())


def test_it_is_the_whole_daily_command():
    daily = SHOP + QUICK + "out: current\ncontinue: true\nquiet: true\n"
    assert not here(["plan", shop(daily + "shifts: Mon-Fri 6-7\ndown: Säge 2027-01-05\n")]).stdout
    assert rows("in/current/orders.csv")[0]["end"] == "2027-01-06 07:00"
    here(["plan", shop(daily), "--start", "2027-01-04 09:00"])  # the keys that are gone do not last
    assert rows("in/current/orders.csv")[0]["end"] == "2027-01-04 11:00"
    assert Path("in/current/earlier/1").is_dir()
    before = stored("in/current")
    here(["plan", "--from", "in/current", "--down", "Säge 2027-01-04"])
    assert stored("in/current") == before
    assert rows("results/shop-what-if/orders.csv")[0]["end"] == "2027-01-05 02:00"
    assert stored("results/shop-what-if")["settings"]["start"] == "2027-01-04 09:00"
    here(["plan", shop(daily.replace("continue: true", "continue: false")), "--out", "new"])
    assert "previous_end" in (order := rows("new/orders.csv")[0]) and not order["previous_end"]


def test_it_describes_the_progress_and_the_log():
    sides = """\
  progress:
    columns: {job: Auftrag, operation: AVO, status: Meldung}
    values: {status: {fertig: done}}
  history:
    query: select Nr, Platz, Soll, Ist from log where Ist > 0
    columns: {job: Nr, machine: Platz, planned: "Soll:h", actual: "Ist:min"}
sources: {log: log.csv}
"""
    write(
        "in/log.csv",
        "Nr,Platz,Soll,Ist\n" + "".join(f"{n},Säge,1,{118 + n % 5}\n" for n in range(40)),
    )
    write("marks.csv", "Auftrag,AVO,Meldung,Wer\n008,0,fertig,Kim\n")
    path = shop(SHOP + sides + QUICK, STEPS.replace("RÜCK", ""))
    said = here(["plan", path, "--progress", "marks.csv", "--out", "out"])
    (order,) = rows("out/orders.csv")
    assert "2027-01-04 09:50" < order["end"] < "2027-01-04 10:10"  # twice the planned time
    assert "warning: marks.csv: not used: 'Wer'" in said.stderr
    assert "Saw" not in here(["estimate", path, "--out", "ranges.csv"]).stdout
    assert 3 < float(rows("ranges.csv")[0]["min"]) < 4
    assert (
        "your own file"
        in here(["estimate", path, "--out", "in/steps.csv", "--overwrite"], 2).stderr
    )


def test_warnings_are_marked_and_shown_in_the_page_and_the_workbook():
    write("x.csv", "job,machine,duration,<b>Frost\nA,M,1,7\n")
    said = here("plan x.csv --time-limit 0.1 --by-count --out out")
    assert said.stderr.startswith("warning: x.csv: not used: '<b>Frost' (numbers)")
    assert "not used: &#39;&lt;b&gt;Frost" in Path("out/plan.html").read_text()
    summary = [row[0] for row in openpyxl.load_workbook("out/plan.xlsx")["Summary"].values]
    assert "not used: '<b>Frost'" in summary[summary.index("Warnings") + 1]
    assert "warning" not in here("plan --from out --ignore <b>frost --dry-run").stderr


def test_a_draft_names_every_sheet_and_column_and_marks_what_is_needed():
    export = CASES / "export/export.xlsx"
    here(["init", "--describe", export, "shop.yaml"])
    draft = Path("shop.yaml").read_text()
    for sheet in openpyxl.load_workbook(export):
        header = next(row for row in sheet.values if row[1])
        assert sheet.title in draft and all(heading in draft for heading in header)
    assert "# TODO, give a role or ignore: Priority  # High, Normal" in draft
    refusal = here("plan shop.yaml --dry-run", 2).stderr
    assert "say which column of" in refusal and "'Setup Matrix' is the from" in refusal
    write(
        "shop.yaml",
        draft.replace("from: TODO", "from: From Group").replace("to: TODO", "to: To Group"),
    )
    assert "60 jobs" in here("plan shop.yaml --dry-run").stderr


LEFT_TO_SETTLE = {
    "changeover_from_product": "setup_times.csv is the from",
    "folder_read_per_file": "sheet 'Result' is the job",
    "named_columns_dropped.csv": "is the duration",
    "row_per_component.csv": "select distinct",
    "suggests_rate_as_machine.csv": "is the machine",
    "suggests_temperature.csv": "is the duration",
    "third_table": "routings.csv is the machine",
}
READ_DIFFERENTLY = {"rates_not_joined", "wide_comma.csv"}


@pytest.mark.parametrize(
    "name",
    sorted(
        {path.name for path in (CASES / "tables").iterdir()} - {*LEFT_TO_SETTLE} - READ_DIFFERENTLY
    ),
)
def test_a_draft_reads_as_its_export_does(name):
    here(["init", "--describe", CASES / "tables" / name, "shop.yaml"])
    expected = as_planned(CASES / "tables" / name, start="2027-01-04")
    assert as_planned("shop.yaml", start="2027-01-04") == expected


@pytest.mark.parametrize("name", LEFT_TO_SETTLE)
def test_a_draft_says_what_it_lacks(name):
    here(["init", "--describe", CASES / "tables" / name, "shop.yaml"])
    with pytest.raises(InputError, match=LEFT_TO_SETTLE[name]):
        as_planned("shop.yaml", start="2027-01-04")


def test_a_draft_joins_tables_whose_names_do_not_say_that_they_belong_together():
    here(["init", "--describe", CASES / "tables/rates_not_joined", "shop.yaml"])
    assert "Step 0: 3 h on Press" in here("plan shop.yaml --dry-run").stdout


def test_a_shop_file_guesses_no_choice_of_machines_but_warns_of_one():
    here(["init", "--describe", CASES / "tables/wide_comma.csv", "shop.yaml"])
    drafted = as_planned("shop.yaml")
    assert len(drafted.machine_names) == 3
    assert "is read as one machine. For a choice of machines, write A;B" in drafted.notes[0]


def test_a_draft_keeps_odd_headers_as_text():
    write(
        "x.csv",
        'job,machine,duration,"a: [b] #c",null,"x\u2028y"\n'
        'A,M,1,u v w x y,u v w x y,"p q r s\nt: 1"\n',
    )
    here("init --describe x.csv")
    assert not read_instance("shop.yaml").notes
