"""Our best sequences, against the outside files."""

import pytest

from ijsp_cli import evaluate, read_instance
from tests.commands import ROOT, rows


@pytest.mark.parametrize(
    ("table", "folder", "count"),
    [("best_sequences.csv", "classical", 12), ("taillard70.csv", "taillard70", 70)],
)
def test_every_record_is_what_its_sequence_gives(data, table, folder, count):
    records = rows(ROOT / "results/reference" / table)
    assert len({row["instance"] for row in records}) == count
    for row in records:
        instance = read_instance(data / folder / f"{row['instance']}.txt")
        makespan = evaluate(instance, [*map(int, row["sequence"].split())]).makespan
        for end in ("lo", "hi", "mid"):
            assert getattr(makespan, end) == float(row[f"makespan_{end}"])


def test_the_published_figures_beside_them_are_the_sources(data):
    published = {row["instance"]: row for row in rows(data / "taillard70.csv")}
    for row in rows(ROOT / "results/reference/taillard70.csv"):
        for column in ("lower_bound", "best_published"):
            assert float(row[column]) == float(published[row["instance"]][column])
        assert (
            float(row["lower_bound"]) <= float(row["makespan_mid"]) <= float(row["best_published"])
        )


def test_every_fuzzy_record_is_what_its_sequence_gives(data):
    records = rows(ROOT / "results/reference/fuzzy.csv")
    assert len(records) == 17
    for row in records:
        instance = read_instance(data / f"fuzzy/{row['instance']}.txt")
        result = evaluate(instance, [*map(int, row["sequence"].split())], ranking="fuzzy")
        assert result.predicted == float(row["expected"])
