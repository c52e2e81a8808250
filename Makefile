PYTHON ?= python3
BIN := .venv/bin
IJSP := $(BIN)/ijsp
QUICK := tests/test_imports.py tests/model tests/formats tests/experiment/config tests/simulation \
	tests/solvers/priorities tests/planning/search tests/planning/state/test_rules.py \
	tests/planning/test_examples.py tests/estimation/test_examples.py

.PHONY: run install format docs lint check test test-lowest test-windows mutate bench bench-exact bench-records paper paper-quick clean

run: .venv/installed
	$(IJSP) solve ft10 --seeds 30

install: .venv/installed

format: .venv/installed-dev
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .

docs: .venv/installed
	$(BIN)/python tools/command_reference.py > docs/commands.md

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The daily loop. It leaves out the tests that compile each time, or start processes, a browser or LaTeX.
check: lint
	$(BIN)/pytest -q -n 2 $(QUICK)

test: lint
	$(BIN)/pytest -q -n 2 --dist worksteal

# All tests, which use every command, on the lowest versions that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --no-compile --constraint .venv-lowest/constraints.txt --editable '.[dev]'
	.venv-lowest/bin/pytest -q -n 2 --dist worksteal

# Plans with CPython for Windows. It needs wine and micromamba.
test-windows: | $(BIN)/pip
	bash tools/test_under_wine.sh

# How many one-line faults the tests notice. It takes about a quarter of an hour.
mutate: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[mutate]'
	$(BIN)/python tools/mutate.py $(FAULTS)

# docs/benchmarks.md lists the PARTS.
bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(or $(DATA),$(error give DATA=FOLDER; see docs/benchmarks.md)) $(PARTS)

bench-exact:
	$(MAKE) bench PARTS=exact

bench-records:
	$(MAKE) bench PARTS=records

paper: OUT = results/paper
paper-quick: OUT = results/paper-quick
paper-quick: SCALE = --seeds 3 --generations 40
paper paper-quick: .venv/installed
	$(IJSP) tune configs/paper-tuning.yaml --out $(OUT)/tuning $(SCALE)
	$(IJSP) compare configs/paper-population.yaml --out $(OUT)/population $(SCALE)
	$(IJSP) compare configs/paper-pns.yaml --out $(OUT)/pns $(SCALE)
	$(IJSP) robustness configs/paper-rankings.yaml --out $(OUT)/rankings $(SCALE)
	$(IJSP) robustness $(OUT)/rankings --widen 20% --widen 40% --out $(OUT)/widened
	$(IJSP) compare configs/paper-rankings.yaml --out $(OUT)/rankings $(SCALE)
	$(IJSP) compare $(OUT)/rankings --metric executed_mean --baseline crisp --out $(OUT)/executed
	$(IJSP) compare $(OUT)/rankings --metric epsilon_interval --baseline crisp --out $(OUT)/midpoint
	$(IJSP) report $(OUT)/population
	for study in tuning pns rankings executed midpoint; do $(IJSP) report $(OUT)/$$study --no-figures || exit; done
	$(BIN)/python tools/paper_page.py $(OUT)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# Most files of the dependencies are never imported, so they are left to be compiled on first use.
unexport PYTHONDONTWRITEBYTECODE
.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/installed

clean:
	rm -rf .venv .venv-lowest .venv-windows .mypy_cache .pytest_cache .ruff_cache .hypothesis
