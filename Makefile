# Every target sets up what it needs, in .venv or .venv-lowest. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check --no-compile
INSTALL := $(BIN)/python $(PIP_INSTALL) --constraint constraints.txt
# Quicker than pip's own compiling, which uses one core. A package may hold files that are not meant to compile.
COMPILE = $(@D)/bin/python -W ignore -m compileall -qq -j 0 -x /tests/ $(@D)/lib || true
PYTEST := -m pytest --numprocesses 2 --dist loadfile
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Knockon needs Python 3.11 or later: make PYTHON=python3.12")'

.PHONY: demo test soak lowest lint bench jar-lock constraints

demo: .venv/.installed
	$(BIN)/knockon demo $(ARGS)

# The tests start many processes, and without byte code each would compile Knockon again.
test: .venv/.developing
	@sh tools/install_browser.sh $(BIN)/python
	PYTHONDONTWRITEBYTECODE= $(BIN)/python $(PYTEST) -m "not soak" $(ARGS)

# The slow tests, then the run on the lowest versions. With ARGS, only the slow tests that it picks.
soak: .venv/.developing
	@sh tools/install_browser.sh $(BIN)/python
	@sh tools/install_test_servers.sh
	PYTHONDONTWRITEBYTECODE= $(BIN)/python $(PYTEST) -m soak $(ARGS)
	$(if $(ARGS),,$(MAKE) lowest)

# The tests of `make test`, on the lowest versions that pyproject.toml allows.
# This Numba keeps its kernels apart from .venv's. Nothing drops the stale ones there, so each run starts without any.
lowest: $(LOWEST)/.developing
	$(LOWEST)/bin/python tools/lowest_versions.py check
	@sh tools/install_browser.sh $(LOWEST)/bin/python
	rm -rf $(LOWEST)/kernels
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/kernels" PYTHONDONTWRITEBYTECODE= $(LOWEST)/bin/python $(PYTEST) -m "not soak" $(ARGS)

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/windows
	$(BIN)/lint-imports --config importlinter.toml

bench: .venv/.developing
	$(BIN)/python -m benchmarks $(ARGS)

jar-lock: .venv/.installed
	$(BIN)/python tools/lock_jars.py

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet ".[dev,distributed,postgresql,py2neo,statistics]"
	.venv-newest/bin/python -m pip list --format freeze --exclude knockon --exclude pip --exclude setuptools > constraints.txt
	rm -r .venv-newest

$(BIN)/python:
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Knockon into .venv"
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Knockon and its test tools into .venv"
	$(INSTALL) --editable ".[dev,distributed,postgresql,py2neo,statistics]"
	@$(COMPILE)
	@touch $@ .venv/.installed

# Only the direct dependencies are held down. Pip takes the newest of all else that fits them.
$(LOWEST)/.developing: pyproject.toml tools/lowest_versions.py
	@echo "Installing Knockon on the lowest versions into $(LOWEST)"
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python $(PIP_INSTALL) packaging
	$(LOWEST)/bin/python tools/lowest_versions.py pins > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python $(PIP_INSTALL) --constraint $(LOWEST)/floors.txt \
		--editable ".[$$($(LOWEST)/bin/python tools/lowest_versions.py extras)]"
	@$(COMPILE)
	@touch $@
