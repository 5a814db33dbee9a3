PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/core-installed
	$(BIN)/python examples/pressure_vessel.py

test: $(VENV)/dev-installed
	$(BIN)/pytest -q -n 2

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/core-installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/dev-installed: $(VENV)/core-installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
