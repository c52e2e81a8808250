"""python tools/mutate.py [COUNT [SEED]]: how many one-line faults do the tests notice?

Cosmic Ray makes the faults, in a copy of the project. Its own runner would run every test on every
fault, which takes days here. So this draws a sample, and for each fault runs only tests that reach
its line, the quickest first and for a limited time. The score is therefore a lower bound.
"""

import ast
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from cosmic_ray.ast import ast_nodes, get_ast_from_path
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator
from coverage import CoverageData

FOLDERS = "planning", "estimation", "simulation", "solvers/priorities"
TESTS = "tests/planning", "tests/estimation", "tests/simulation", "tests/solvers/priorities"
_SWAPS = {
    "ReplaceBinaryOperator": "Add_Sub Sub_Add Mul_Div Div_Mul",
    "ReplaceComparisonOperator": "Lt_GtE Gt_LtE LtE_Gt GtE_Lt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is",
    "ReplaceUnaryOperator": "Delete_USub Delete_Not Delete_Invert",
}
_OPERATORS = [f"{kind}_{swap}" for kind, swaps in _SWAPS.items() for swap in swaps.split()]
_OPERATORS += ["AddNot", "ReplaceAndWithOr", "ReplaceOrWithAnd", "ZeroIterationForLoop"]
_SECONDS = 15  # of tests for one fault
_RECORD = Path("results/mutate").resolve()


class Fault(NamedTuple):
    file: Path
    line: int
    operator: str
    occurrence: int


def faults_in(file: Path) -> Iterator[Fault]:
    """Those inside functions, since a constant at the top of a module is a setting."""
    functions = [n for n in ast.walk(ast.parse(file.read_text())) if isinstance(n, ast.FunctionDef)]
    inside = {line for f in functions for line in range(f.body[0].lineno, (f.end_lineno or 0) + 1)}
    nodes = list(ast_nodes(get_ast_from_path(file)))
    for name in _OPERATORS:
        operator = get_operator(f"core/{name}")()
        places = (place for node in nodes for place in operator.mutation_positions(node))
        for occurrence, ((line, _), _) in enumerate(places):
            if line in inside:
                yield Fault(file, line, name, occurrence)


def code_with(fault: Fault) -> str:
    operator = get_operator(f"core/{fault.operator}")()
    return mutate_code(fault.file.read_text(), operator, fault.occurrence)


def is_python(fault: Fault) -> bool:
    """`not` before `:=` is not, and so is no fault that anyone could commit."""
    try:
        ast.parse(code_with(fault))
    except SyntaxError:
        return False
    return True


def record_tests() -> tuple[CoverageData, dict[str, float]]:
    """Which tests reach each line, and how long each takes."""
    _RECORD.mkdir(parents=True, exist_ok=True)
    if not os.environ.get("REUSE"):
        options = ["--cov=ijsp_cli", "--cov-context=test", "--cov-report=", "-n", "auto"]
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            f"--junitxml={_RECORD}/times.xml",
            *options,
        ]
        environment = os.environ | {"COVERAGE_FILE": str(_RECORD / "coverage")}
        subprocess.run([*command, *TESTS], env=environment, check=True)
    (data := CoverageData(str(_RECORD / "coverage"))).read()
    cases = (each.attrib for each in ElementTree.parse(_RECORD / "times.xml").iter("testcase"))
    return data, {
        f"{c['classname'].replace('.', '/')}.py::{c['name']}": float(c["time"]) for c in cases
    }


def tests_for(fault: Fault, data: CoverageData, seconds: dict[str, float]) -> list[str]:
    """One case of each test comes before a second case of any. The examples are always run."""
    contexts = data.contexts_by_lineno(str(fault.file.resolve()))
    reaching: list[str] = next(
        (contexts[n] for n in range(fault.line, fault.line - 9, -1) if n in contexts), []
    )
    tests = sorted(
        {each.rpartition("|")[0] for each in reaching} & seconds.keys(), key=seconds.__getitem__
    )
    cases, ranks = Counter[str](), {}
    for test in tests:
        cases[name := test.partition("[")[0]] += 1
        ranks[test] = cases[name] * seconds[test]
    chosen, total = [], 0.0
    for test in sorted(tests, key=ranks.__getitem__):
        if total < _SECONDS or "test_examples" in test:
            chosen.append(test)
        total += seconds[test]
    return chosen


def is_caught(fault: Fault, tests: list[str]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        for part in ("ijsp_cli", "tests", "benchmarks", "examples", "instances", "configs"):
            shutil.copytree(part, Path(folder, part))
        Path(folder, fault.file).write_text(code_with(fault))
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", "--assert=plain", *tests]
        environment = os.environ | {"PYTHONPATH": folder, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        try:
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, timeout=4 * _SECONDS
            )
        except subprocess.TimeoutExpired:
            return True
        return done.returncode == 1


def main(count: int = 120, seed: int = 0) -> None:
    data, seconds = record_tests()
    rng, sample = random.Random(seed), list[Fault]()
    for folder in FOLDERS:
        files = sorted(Path("ijsp_cli", folder).rglob("*.py"))
        faults = [each for file in files for each in faults_in(file)]
        rng.shuffle(faults)
        sample += islice(filter(is_python, faults), count // len(FOLDERS))
    tests = [tests_for(fault, data, seconds) for fault in sample]
    caught = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(lambda fault, own: bool(own) and is_caught(fault, own), sample, tests)
        for fault, result in zip(sample, results, strict=True):
            caught += result
            if not result:
                text = fault.file.read_text().splitlines()[fault.line - 1].strip()
                print(f"{fault.file}:{fault.line} {fault.operator}: {text}", flush=True)
    print(f"The tests caught {caught} of {len(sample)} faults. Those above went unnoticed.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
