"""What a person at a terminal sees."""

import logging
import os
import re
import subprocess
import sys
import termios
from pathlib import Path

import pytest

from ijsp_cli.cli.tables import say_table
from tests.commands import here, rows, start, write

LONG = "a_rather_long_name_of_an_instance_" * 2


def test_tables_fit_80_columns_and_break_no_number(capsys, caplog):
    caplog.set_level(logging.INFO, "ijsp")
    numbers = [f"{n}234567.89" for n in range(1, 10)]
    say_table(
        ["instance", *(f"the variant {n}" for n in range(9))], [[LONG + "車" * 9, *numbers]], 1
    )
    lines = capsys.readouterr().out.splitlines()
    assert max(len(line) + line.count("車") for line in lines) <= 80
    assert re.findall(r"\d+\.\d+", "\n".join(lines)) == numbers


def test_every_commands_table_fits():
    write(f"{LONG}.csv", "job,machine,min,max,due\na,M,1234.567,2345.678,5\n")
    for variant in ("a_long_name_of_a_variant", "another_long_name"):
        said = here(
            f"solve {LONG}.csv ft06 --seeds 2 --generations 1 --variant {variant} --out r"
        ).stdout
    assert "[1234.567, 2345.678]" in said
    others = (
        "robustness r --no-figures --widen 0 --widen 1 --deadline 60",
        "compare r --no-figures",
    )
    for text in (said, *(here(c).stdout for c in (*others, f"instances list {LONG}.csv"))):
        assert max(map(len, text.split("\n\n")[0].splitlines())) <= 80


def test_robustness_prints_the_mean_and_the_95_percent_time():
    here("solve la02 --seeds 1 --generations 1 --out r")
    said, (row,) = here("robustness r --no-figures").stdout, rows("r/robustness.csv")
    mean, surely = float(row["executed_mean"]), float(row["executed_p95"])
    assert said.splitlines()[1].split()[-2:] == [f"{mean:.2f}", f"{surely:.2f}"]
    assert f"at {mean:.6g} on average, and by {surely:.6g} in 95%" in said
    assert not re.search(r"\b1 [a-z]+s\b", said + here("verify r").stdout)


def test_only_an_optimum_is_called_optimal():
    write("one.csv", "job,machine,min,max\na,M,1,2\n")
    assert (
        "ga: every run is optimal" in here("solve one.csv --seeds 2 --generations 0 --out r").stdout
    )
    assert "optimal" not in here("solve ft10 --seeds 1 --generations 0").stdout
    said = here("solve ft10 --seeds 2 --generations 0 --out r").stdout
    assert "above the lower bound; optimal in 2 of 4 runs" in said and said.count("optimal") == 2


@pytest.mark.parametrize("command", ["robustness", "report", "verify"])
def test_an_instance_in_place_of_results_gets_the_command_to_run(command):
    write("my shop.xlsx", "")
    said = here([command, "my shop.xlsx"], 2).stderr
    assert "`ijsp solve 'my shop.xlsx' --out DIR`" in said and "`ijsp plan 'my shop.xlsx'`" in said
    assert "`ijsp solve ft10 --out DIR`" in here(f"{command} ft10", 2).stderr


def test_names_work_in_any_case():
    write(
        "c.yaml",
        "instances: [ft06]\nseeds: 1\nalgorithm: ga\nparams: {population: 4}\n"
        "stop: {generations: 1}",
    )
    here("solve c.yaml --algorithm GA --ranking LEX2 --objective Makespan --set crossover=GOX")
    said = here("solve c.yaml --ranking lex2 --set crossover=gox").stderr
    assert "1 run, 1 of them stored" in said


def test_a_long_run_shows_the_time_and_the_best_so_far():
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with start(
        "solve ta41 --algorithm memetic --seeds 1 --time-limit 2", stderr=terminal
    ) as process:
        process.communicate(timeout=200)
    shown = os.read(screen, 100_000).decode()
    os.close(terminal), os.close(screen)
    assert len(set(re.findall(r"after (\d\d:\d\d), best makespan \d", shown))) > 1


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ijsp rob", "robustness"),
        ("ijsp solve ft10 --algorithm m", "memetic"),
        ("ijsp solve hard", "hard12"),
    ],
)
def test_the_shell_completes(typed, offered):
    env = {
        "_IJSP_COMPLETE": "complete_bash",
        "COMP_WORDS": typed,
        "COMP_CWORD": str(typed.count(" ")),
    }
    command = Path(sys.executable).with_name("ijsp")
    assert subprocess.check_output([command], env=os.environ | env, text=True).split() == [offered]
