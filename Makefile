PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
SIZE ?= 200
SEED ?= 0

.PHONY: demo test quick mutants kills bench lint format docs constraints

demo: $(READY)
	$(BIN)/mrio demo

test: $(READY)
	$(BIN)/pytest

quick: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -m 'not slow' --numprocesses 2

mutants: .venv/.mutants
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.mutants --size $(SIZE) --seed $(SEED) $(OPTIONS)

.venv/.mutants: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[mutants]'
	@touch $@

kills: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.kills --seed $(SEED) $(OPTIONS)

bench: $(READY) .venv-mario/.installed
	MARIO_PYTHON=.venv-mario/bin/python $(BIN)/python -m benchmarks $(ONLY)

# MARIO pins numpy and pandas.
.venv-mario/.installed: | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv-mario
	$(BIN)/uv pip install --quiet --python .venv-mario/bin/python mariopy==1.3.2
	@touch $@

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: $(READY)
	$(BIN)/python -m flows.manual docs/reference

# Pins the newest versions that resolve together.
constraints: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --python $(BIN)/python --all-extras --no-header --no-annotate \
		pyproject.toml > constraints.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): $(BIN)/uv pyproject.toml constraints.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	@touch $@
