"""Exports as they come: what each gives as it stands, and what with a shop file."""

import json

import pytest

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.shifts import described
from tests.commands import CASES, here, write
from tests.formats.shop.test_misreadings import assert_warns, routes
from tests.formats.shop.test_shop_file import as_planned
from tests.formats.shop.test_shops import times

TABLES = CASES / "tables"


def case(name, **options):
    return as_planned(TABLES / name, **{"start": "2027-01-04", "unit": None} | options)


def declared(tables, **sources):
    sources = {name: str(TABLES / where) for name, where in sources.items()}
    return as_planned(write("shop.yaml", json.dumps({"sources": sources, "tables": tables})))


def least_work(instance):
    hi = times(instance, "hi")
    return sum(
        min(hi[o] for o in instance.options_of(op)) for op in range(instance.operation_count)
    )


@pytest.mark.parametrize(
    ("name", "expected", "work", "warning"),
    [
        ("run_min_pc.csv", "Saw > Lathe", 387, ""),
        ("per_piece_min.csv", "Lathe > Mill", 160, ""),
        ("wide_comma.csv", "L1|L2; L1; L2", 12, ""),
        ("or_in_name.csv", "Cut; Cut or trim; Cut or trim", 13, "read as one machine"),
        ("machine_groups", "Lathe A|Lathe B; Lathe A|Lathe B", 12, ""),
        ("count_headed_machines", "Saw #1|Saw #2 > Mill #1|Mill #2|Mill #3; Saw #1|Saw #2", 8, ""),
        ("parallel_stations.csv", "Left jig > Right jig > Join", 90, "all do their work"),
        ("blocked_by.csv", "Booth > Saw > Welder", 90, "'Blocked By' (names of jobs, steps"),
        ("max_wait_advice.csv", "Coat > Bake", 5, "'Max wait (h)' (numbers)"),
        ("material.csv", "Saw; Saw", 4, "'Material Avail. Date' (dates)"),
        ("basis_column.csv", "Oven > Etch > Gauge", 315.8, "'Per' (per_batch, per_piece, ...)"),
        ("unit_per_column.csv", "Saw > Mill", 97, "'Setup Time Unit' (MINUTES)"),
        ("routing_times_not_multiplied", "Press > Trim", 33, "'Qty' (--per-piece multiplies"),
        ("eligible_machines", "Press 1 > Press 2 > Press 3; Press 1 > Press 3", 19, "a choice"),
    ],
)
def test_as_it_stands(name, expected, work, warning):
    instance = case(name)
    assert routes(instance) == expected and least_work(instance) == pytest.approx(work)
    assert_warns(instance, warning)
    assert "wait=" not in "".join(instance.notes)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("row_per_component.csv", "twice on one machine.*'select distinct'"),
        ("third_table", "routings.csv, line 1: no column 'machine'.*--describe"),
        ("rates_not_joined", "processing_times.csv.*--describe"),
        ("changeover_from_product", "setup_times.csv, line 1: no column 'from'.*--describe"),
        ("suggests_temperature.csv", "no column 'duration'.*--describe"),
        ("suggests_rate_as_machine.csv", "no column 'job', 'machine'.*--describe"),
    ],
)
def test_a_refusal_gives_no_advice_that_misleads(name, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        case(name)
    assert "--column" not in str(refusal.value)
    assert len(str(refusal.value).replace(str(TABLES), "")) < 300


def test_a_named_column_is_used_or_warned_of():
    names = {"duration": "Takt (min)", "quantity": "Offen"}
    assert (
        least_work(case("named_columns_dropped.csv", columns=names | {"batch": "Stk je Takt"}))
        == 925
    )
    assert_warns(case("named_columns_dropped.csv", columns=names), "'Offen' is not used: no time")
    names["duration"] += ":min/100 pcs"
    assert least_work(case("named_columns_dropped.csv", columns=names)) == 20.5


def test_a_due_day_counts_days():
    assert times(case("due_day.csv"), "due_lo") == [48, 72, 120]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("unused_shifts", "Mon-Fri 07:00-15:00"),
        ("shifts_start_end", "Mon-Sun 06:00-14:00,14:00-22:00"),
    ],
)
def test_shifts_that_no_machine_names_are_the_shops(name, hours):
    assert described(case(name).calendar.shifts) == hours
    assert_warns(case(name, shifts="Mon 8-12"), "they are not the shop's: --shifts is given")


def test_holidays_from_a_table_add_to_the_option():
    days = case("holidays_table", holidays="2027-01-08").calendar.holidays
    assert [each.day for each in days] == [6, 8]
    write("shop/operations.csv", "job,machine,duration (h)\nA,M,1\n")
    write("shop/holidays.csv", "From,To\n05.01.2027,06.01.2027\n08.01.2027,\n")
    assert [d.day for d in as_planned("shop", start="2027-01-04").calendar.holidays] == [5, 6, 8]
    write("shop/holidays.csv", "Date\n2027-01-07\n")
    assert [d.day for d in as_planned("shop", start="2027-01-04").calendar.holidays] == [7]


def closed(instance):
    return instance.to_frame("downtime").to_numpy().tolist()


def test_downtime_with_its_date_in_a_column_of_its_own():
    assert closed(case("downtime_date_and_times")) == [["Mill", 32, 36]]
    write("shop/operations.csv", "job,machine,duration (h)\nA,M,90\n")
    write("shop/downtime.csv", "Date,Start,End\n2027-01-04,22:00,02:00\n2027-01-06,,\n")
    assert closed(as_planned("shop", start="2027-01-04")) == [["M", 22, 26], ["M", 48, 72]]


def test_a_work_centre_of_named_machines_can_be_closed():
    said = here(
        [
            "plan",
            TABLES / "machine_groups",
            "--start",
            "2027-01-04",
            "--by-count",
            "--time-limit",
            0.1,
            "--down",
            "Lathes 2027-01-04",
        ]
    )
    assert "Tue 2027-01-05 06:00" in said.stdout and "machine at Lathes" in said.stdout


def test_a_folder_whose_tables_are_named_is_one_shop():
    folder = TABLES / "folder_read_per_file"
    tables = {"orders": f"{folder}/a.xlsx:Result", "routings": f"{folder}/b.xlsx:Result"}
    columns = {"job": "NR", "product": "KEY", "machine": "ST"}
    instance = read_instance(folder, tables=tables, columns=columns)
    assert routes(instance) == "Press > Trim; Press > Trim"


ORDERS = {"source": "orders", "columns": {"job": "Order", "product": "Product", "quantity": "Qty"}}
STEP = {"job": "Order", "operation": "Step", "machine": "Machine"}
ROUTING = {"product": "Product", "operation": "Step", "machine": "Machine"}


@pytest.mark.parametrize(
    ("folder", "query", "columns", "expected", "work"),
    [
        (
            "eligible_machines",
            "select *, 1 as Step from routings",
            {"duration": "Pieces per hour"},
            "Press 1|Press 2|Press 3; Press 1|Press 3",
            6,
        ),
        (
            "routing_times_not_multiplied",
            "select * from routings",
            {"setup": "Setup Time (min)", "duration": "Run Time (min):min/pc"},
            "Press > Trim",
            330,
        ),
        (
            "third_table",
            'select Product, Step, Resource as Machine, "Time per piece (min)" '
            "from routings left join operation_resources using (Operation)",
            {"duration": "Time per piece (min)"},
            "Lathe > Bench",
            140,
        ),
    ],
)
def test_declared_routings(folder, query, columns, expected, work):
    sources = {path.stem: path for path in (TABLES / folder).iterdir()}
    routings = {"query": query, "columns": ROUTING | columns}
    instance = declared({"orders": ORDERS, "routings": routings}, **sources)
    assert (routes(instance), least_work(instance), instance.notes) == (expected, work, ())


@pytest.mark.parametrize(
    ("name", "query", "columns", "work"),
    [
        (
            "row_per_component.csv",
            'select distinct "Order", Op as Step, "Work center" as Machine, "Duration (h)" from t',
            {"duration": "Duration (h)"},
            6,
        ),
        (
            "basis_column.csv",
            "select \"Order\", Step, Machine, Time * iif(Per = 'per_piece', Qty, 1) as Time from t",
            {"duration": "Time:min"},
            335,
        ),
        (
            "unit_per_column.csv",
            """select "Order", "Operation No." as Step, "Work Center" as Machine,
            "Setup Time" || ' ' || "Setup Time Unit" as S, "Run Time" || ' ' || "Run Time Unit" as R
            from t""",
            {"setup": "S:min", "duration": "R:min"},
            215,
        ),
    ],
)
def test_declared_operations(name, query, columns, work):
    instance = declared({"operations": {"query": query, "columns": STEP | columns}}, t=name)
    assert (least_work(instance), instance.notes) == (work, ())


def test_declared_rates_changeovers_and_material():
    tables = {
        "orders": {
            "source": "o",
            "columns": {"job": "order_id", "product": "product_id", "quantity": "quantity"},
        },
        "routings": {
            "source": "r",
            "columns": {
                "product": "product_id",
                "machine": "machine_id",
                "duration": "rate_units_per_hour:pcs/h",
            },
        },
    }
    rates = declared(
        tables, o="rates_not_joined/orders.csv", r="rates_not_joined/processing_times.csv"
    )
    assert (least_work(rates), rates.unit) == (3, "h")
    columns = {
        "machine": "machine_id",
        "from": "from_product",
        "to": "to_product",
        "duration": "setup_time_hours",
    }
    tables = {"operations": {"source": "o"}, "changeovers": {"source": "c", "columns": columns}}
    changing = declared(
        tables,
        o="changeover_from_product/operations.csv",
        c="changeover_from_product/setup_times.csv",
    )
    assert changing.to_frame("changeovers")["duration"].tolist() == [1.5, 0.5]
    assert times(case("material.csv", columns={"release": "Material Avail. Date"}), "release") == [
        336,
        0,
    ]


def test_a_whole_export_is_read_unchanged():
    instance = as_planned(CASES / "export/shop.yaml")
    orders = {order.name: order for order in instance.shop.orders}
    assert len(orders) == 60 and not instance.notes
    assert orders["WO-5054"].after == ("WO-5052", "WO-5053")
    assert (orders["WO-5001"].weight, orders["WO-5003"].weight) == (3 * 10**9, 10**9)
    assert orders["WO-5040"].release.time.day == 19
    assert orders["WO-5001"].steps[3].wait == 3 * 1440 * 10**9
    assert instance.shop.machines["PLATE"].is_unlimited
    assert described(instance.shop.machines["SAW"].shifts) == "Mon-Thu 07:00-15:30; Fri 07:00-13:00"
