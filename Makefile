PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# The oldest versions that pyproject.toml declares, and the tests that depend on them.
OLDEST = numpy==2.0.2 "scipy==1.13.*" optuna==4.0.0 scikit-learn==1.6.0 filelock==3.30.0 \
	moocore==0.2.0
OLDEST_TESTS = tests/variants tests/model tests/test_saved_formats.py tests/integrations/sklearn \
	tests/running/test_locks.py \
	$(addprefix tests/integrations/optuna/test_optuna,.py _spaces.py _storage.py _exchange.py)

.PHONY: demo test test-oldest lint

demo: $(VENV)/core-installed
	$(BIN)/python examples/pressure_vessel.py

test: $(VENV)/dev-installed
	$(BIN)/pytest -q -n 2

test-oldest: $(VENV)-oldest/installed
	$(VENV)-oldest/bin/pytest -q -n 2 $(OLDEST_TESTS)

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/core-installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/dev-installed: $(VENV)/core-installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@

$(VENV)-oldest/installed: pyproject.toml Makefile
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q -e ".[dask]" pandas pytest pytest-xdist $(OLDEST)
	touch $@
