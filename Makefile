# Each target first sets up .venv with the versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: book quick test lint lab bench install pins

book: $(READY)
	$(BIN)/pullkit build

quick: $(READY)
	$(BIN)/pullkit build --quick

test: $(READY)
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile $(TEST_OPTIONS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab book $(LAB_OPTIONS)

bench: $(READY)
	$(BIN)/python benchmarks/run.py

install: $(READY)

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pullkit needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv; the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt --editable .
	touch $@

# Keeps the present pins where they still fit. PIN_OPTIONS=--upgrade moves them all.
pins: $(READY)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--no-annotate --custom-compile-command "make pins" --output-file requirements.txt $(PIN_OPTIONS)
