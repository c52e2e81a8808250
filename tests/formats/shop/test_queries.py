"""A shop file's queries calculate and compare with typed columns, within limits."""

import pytest

from ijsp_cli import InputError, read_instance
from ijsp_cli.formats.shop.queries import query
from tests.commands import enter_case, said, write


def account(shop_file="shop.yaml", status=0):
    return said(f'plan {shop_file} --start "2027-01-04 06:00" --dry-run', status)


@pytest.mark.parametrize(
    ("case", "shop_file", "expected"),
    [
        (
            "query_header_from_data",
            "union/shop.yaml",
            "2 rows of north and 3 rows of south, and gave 5",
        ),
        ("query_header_from_data", "docs/shop.yaml", "2 jobs, 2 operations"),
        ("query_header_from_data", "where/shop.yaml", "Work: 4 h in all"),
        ("query_unit_decimal_comma", "shop.yaml", "Step 10: 1.125 h on Saw Step 20: 2.5 h"),
        ("sql_column_from", "shop.yaml", "The query read 1 row of down, and gave 1"),
        ("sql_json_each", "shop.yaml", "The query read 2 rows of steps, and gave 1"),
        ("sql_null_filter", "shop.yaml", "also drops the rows in which that cell is empty"),
        ("sql_null_filter", "shop.yaml", "The query read 4 rows of steps, and gave 1"),
        ("sql_zeros_compare", "shop.yaml", "The query read 6 rows of steps, and gave 4"),
    ],
)
def test_the_account_says_what_a_query_did(case, shop_file, expected):
    enter_case(f"queries/{case}")
    assert expected in account(shop_file)


@pytest.mark.parametrize(
    ("case", "orders"), [("sql_date_compare", "AB"), ("sql_folded_comment", "A")]
)
def test_a_filter_keeps_the_orders_that_it_means(case, orders):
    enter_case(f"queries/{case}")
    assert read_instance("shop.yaml").job_names == tuple(orders)


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("iif", "s.csv, line 2: 'Qty' is '1,200 pcs', which is ambiguous"),
        ("iif-german", "s.csv, line 2: 'Qty' is '1.200', which is ambiguous"),
        ("coalesce", "s.csv, line 3: 'Setup' is '-', which is not a number"),
        ("where", "s.csv, line 4: 'Qty' is 'n/a', which is not a number"),
    ],
)
def test_text_is_never_taken_for_a_number(folder, expected):
    enter_case("queries/query_calculates_with_text")
    assert expected in account(f"{folder}/shop.yaml", 2)


@pytest.mark.parametrize(
    "calculation",
    [
        "Qty * 2",
        "(Qty) + 0",
        "-Qty",
        "abs(Qty)",
        "round(Qty)",
        "(select sum(Qty) from steps)",
        "(select q * 2 from (select Qty as q))",
        "case when 1 then Qty end / 2",
        "max(Qty, 1)",
    ],
)
def test_no_way_of_writing_a_calculation_lets_text_in(calculation):
    write("steps.csv", "Order,Machine,Qty\nA,Saw,7\nB,Saw,12 or so\n")
    select = f'select "Order", Machine, {calculation} as Hours from steps'
    write(
        "shop.yaml", f"sources: {{steps: steps.csv}}\ntables:\n  operations:\n    query: {select}\n"
    )
    with pytest.raises(InputError, match="'12 or so', which is not a number"):
        read_instance("shop.yaml")


@pytest.mark.parametrize("folder", ["cte", "printf", "sort"])
def test_a_query_is_stopped_at_its_limits(folder, monkeypatch):
    enter_case("limits/query_past_its_limit")
    monkeypatch.setattr(query, "MAX_QUERY_SECONDS", 1)
    assert "the limit of" in account(f"{folder}/shop.yaml", 2)
