PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# The oldest versions that pyproject.toml declares, and the tests that depend on them.
OLDEST = numpy==2.0.2 "scipy==1.13.*" optuna==4.0.0 scikit-learn==1.6.0 filelock==3.30.0 \
	moocore==0.2.0
OLDEST_TESTS = tests/variants tests/model tests/test_saved_formats.py tests/integrations/sklearn \
	tests/running/test_locks.py \
	$(addprefix tests/integrations/optuna/test_optuna,.py _spaces.py _storage.py _exchange.py)

# The newest Optuna and scikit-learn may need a newer Python than ours.
NEWEST_PYTHON ?= $(firstword $(wildcard $(shell pyenv prefix 3 2> /dev/null)/bin/python3.1[3-9]) \
	$(shell command -v python3.15 || command -v python3.14) python3.13)
NEWEST_TESTS = tests/integrations $(addprefix --ignore=tests/integrations/, \
	optuna/test_optuna_storage.py optuna/test_optuna_scripts.py sklearn/test_sklearn_parallel.py)
HOST_TESTS = $(addprefix tests/integrations/gest/test_gest_,xopt.py optimas.py)

# Compile only what is imported, and keep that: the tests start many processes.
INSTALL = pip install -q --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-oldest test-newest test-hosts test-slurm lint docs

demo: $(VENV)/core-installed
	$(BIN)/python examples/pressure_vessel.py

test: $(VENV)/dev-installed
	$(BIN)/pytest -q -n 2

test-oldest: $(VENV)-oldest/installed
	$(VENV)-oldest/bin/pytest -q -n 2 $(OLDEST_TESTS)

test-newest: $(VENV)-newest/installed
	$(VENV)-newest/bin/pytest -q -n 2 $(NEWEST_TESTS)

# Real Xopt and optimas, which are heavy.
test-hosts: $(VENV)-hosts/installed
	$(VENV)-hosts/bin/python -c "import xopt, optimas"  # or the tests would skip themselves
	$(VENV)-hosts/bin/pytest -q $(HOST_TESTS)

# Starts and stops a Slurm of one node. It needs root, and the Debian packages that .ci/run names.
test-slurm: $(VENV)/dev-installed
	tests/slurm/cluster.sh $(BIN)/pytest -q tests/slurm

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Open build/site/index.html. A warning, such as a broken link, is an error.
docs: $(VENV)/dev-installed
	$(BIN)/python -m sphinx -q -W -E -d build/doctrees docs build/site

$(VENV)/core-installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/$(INSTALL) -e .
	touch $@

$(VENV)/dev-installed: $(VENV)/core-installed
	$(BIN)/$(INSTALL) -e ".[dev]"
	touch $@

$(VENV)-oldest/installed: pyproject.toml Makefile
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/$(INSTALL) -e ".[dask]" pandas pytest pytest-xdist $(OLDEST)
	touch $@

$(VENV)-newest/installed: pyproject.toml Makefile
	$(NEWEST_PYTHON) -m venv $(@D)
	$(@D)/bin/$(INSTALL) -U -e ".[optuna,sklearn,gest]" pandas pytest pytest-xdist skops
	touch $@

$(VENV)-hosts/installed: pyproject.toml Makefile
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/$(INSTALL) -e ".[gest]" torch==2.13.0 xopt optimas pytest
	touch $@
