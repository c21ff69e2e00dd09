# Each target does its own set-up, in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# With no compiler, one trial takes minutes.
DEMO_TRIALS ?= $(if $(shell command -v $(CXX)),5,1)
# These install inside selfteach. mypy and import-linter can find them there only through links.
LINKS = selfteach/analysis selfteach/figures selfteach/protocols

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/selfteach run assemblies --preset selective --trials $(DEMO_TRIALS) --out runs/demo --overwrite

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/installed-dev $(LINKS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/every_module.py

$(LINKS):
	ln -s ../$(@F) $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "selfteach needs Python 3.11 or newer. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
