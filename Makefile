PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test check bench reference figure

demo: $(VENV)/installed  ## Install, and solve the destroyer
	$(BIN)/mdp-maint solve models/destroyer.toml --set costs.unscheduled=12 --report destroyer.html

test: $(VENV)/installed-dev  ## Run the tests
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

check: $(VENV)/installed-dev  ## Lint, check types and check the import rules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-bench  ## Measure speed and memory beside the peers
	$(BIN)/python -m benchmarks

reference: $(VENV)/installed  ## Write docs/reference.md from the schemas
	$(BIN)/python docs/make_reference.py

figure: $(VENV)/installed  ## Draw the README's figure
	$(BIN)/python docs/make_figure.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@ $(VENV)/installed
