PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP ?= $(BIN)/python -m pip
FLOORS := .venv-floors
IN_PARALLEL := -q --numprocesses auto --maxprocesses 4 --dist worksteal
# The tests start many processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-installs test-floors check bench reference figure

demo: $(VENV)/installed  ## Install, and solve the destroyer
	$(BIN)/mdp-maint solve models/destroyer.toml --set costs.unscheduled=12 --report destroyer.html

test: $(VENV)/installed-dev  ## Run the tests
	$(BIN)/pytest $(IN_PARALLEL)

test-installs: $(VENV)/installed-dev  ## Test fresh installs from git and from a wheel
	MDP_MAINT_TEST_INSTALLS=1 $(BIN)/pytest -q tests/test_install.py

test-floors: $(VENV)/installed-dev  ## Test on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(FLOORS)
	$(BIN)/python .ci/floors.py > $(FLOORS)/floors.txt
	$(BIN)/uv pip install --quiet --python $(FLOORS) --constraint $(FLOORS)/floors.txt \
		--editable ".[cluster]" hypothesis pytest pytest-xdist
	NUMBA_CACHE_DIR=$(abspath $(FLOORS))/numba $(FLOORS)/bin/pytest $(IN_PARALLEL) \
		.ci/test_floors.py tests/cli tests/files tests/solvers/bridge \
		tests/analysis/test_export.py tests/analysis/test_parallel.py tests/models/network/test_input.py

check: $(VENV)/installed-dev  ## Lint, check types, the import rules and the layout
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/check_structure.py

bench: $(VENV)/installed-bench  ## Measure speed and memory beside the peers
	$(BIN)/python -m benchmarks

reference: $(VENV)/installed-dev  ## Write docs/reference.md and the keys' stub from the schemas
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_stub.py

figure: $(VENV)/installed  ## Draw the README's figure
	$(BIN)/python docs/make_figure.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@ $(VENV)/installed
