# Each target does its own set-up, in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
DEMO_TRIALS ?= 5
BIN = $(VENV)/bin
# Zig's compiler is installed where the system has none for C++17.
FIND_COMPILER = from runpy import run_path; raise SystemExit(not run_path("brian_models/backends/builder.py")["default_compiler"]())
# These install inside selfteach. mypy and import-linter can find them there only through links.
LINKS = selfteach/analysis selfteach/figures selfteach/protocols

.PHONY: compiler demo docs test lint

demo: $(VENV)/installed compiler
	$(BIN)/selfteach run assemblies --preset selective --trials $(DEMO_TRIALS) --out runs/demo --overwrite

test: $(VENV)/installed-dev compiler
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: $(VENV)/installed-dev $(LINKS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/every_module.py

docs: $(VENV)/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo 'The site is in site/. To read it, with its search: $(BIN)/mkdocs serve'

compiler: | $(BIN)/pip
	@$(BIN)/python -c '$(FIND_COMPILER)' || $(BIN)/python -m pip install --quiet --editable ".[compiler]"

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

$(VENV)/installed-docs: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/installed
