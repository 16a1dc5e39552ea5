PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test lint benchmark

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/qbacktrack run circuits/tiny.cnf --backend aer --seed 1
	$(BIN)/qbacktrack run circuits/random-20.cnf --backend sparse --seed 1

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A folder of DIMACS files for the table of solved instances; SATLIB has them all.
CNF ?= ../shared/data/cnf

benchmark: $(READY)
	$(BIN)/python -m benchmarks $(ONLY) --files $(CNF)
