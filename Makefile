# Every target sets up what it needs, in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --no-compile
# Quicker than pip's own compiling, which uses one core. A package may hold files that are not meant to compile.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib || true

.PHONY: demo test lint bench jar-lock constraints

demo: .venv/.installed
	$(BIN)/knockon demo $(ARGS)

# The tests start many processes, and without byte code each would compile Knockon again.
test: .venv/.developing
	@sh tools/install_browser.sh $(BIN)/python
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --config importlinter.toml

bench: .venv/.developing
	$(BIN)/python -m benchmarks $(ARGS)

jar-lock: .venv/.installed
	$(BIN)/python tools/lock_jars.py

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet ".[dev,distributed,py2neo]"
	.venv-newest/bin/python -m pip list --format freeze --exclude knockon --exclude pip --exclude setuptools > constraints.txt
	rm -r .venv-newest

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Knockon needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Knockon into .venv"
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Knockon and its test tools into .venv"
	$(INSTALL) --editable ".[dev,distributed,py2neo]"
	@$(COMPILE)
	@touch $@ .venv/.installed
