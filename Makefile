PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# A Python that has the OpenQuake engine. By default one is built (about 1 GB).
OPENQUAKE ?= .venv/openquake

.PHONY: run run-openquake test lint format openapi constraints bench load held-out simulations test-fuzz test-browser test-examples test-plugin test-openquake

run: .venv/.run
	@printf '\nOpen http://127.0.0.1:$(PORT), or get a report on the bundled Ridgecrest records:\n\n'
	@printf '  curl -F file=@service/epistree/data/ridgecrest_flatfile.csv -o report.html'
	@printf " -F 'options={\"purpose\": \"hazard\"}' http://127.0.0.1:$(PORT)/v1/report.html\n\n"
	$(BIN)/epistree serve --port $(PORT)

run-openquake: $(OPENQUAKE)/bin/epistree
	$(OPENQUAKE)/bin/epistree serve --port $(PORT)

test: .venv/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

openapi: .venv/.run
	$(BIN)/epistree openapi > openapi/openapi.json
	$(BIN)/python openapi/stubs.py

bench: .venv/.bench
	OPENQUAKE=$(OPENQUAKE) $(BIN)/python -m benchmarks $(ONLY)

load: .venv/.run
	$(BIN)/python -m benchmarks.load

held-out: .venv/.run
	$(BIN)/python -m benchmarks.held_out

simulations: .venv/.run
	$(BIN)/python -m benchmarks.simulations $(ONLY)

test-fuzz: .venv/.dev
	$(BIN)/pytest -q -n 2 -m fuzz

test-browser: .venv/.dev
	$(BIN)/pytest -q -m browser

test-examples: .venv/.run
	examples/check.sh

test-plugin: $(OPENQUAKE)/bin/pytest
	$(OPENQUAKE)/bin/python -m pytest -q -m openquake tests/logic_tree/test_plugin_in_engine.py -k worker_processes

test-openquake: $(OPENQUAKE)/bin/pytest
	$(OPENQUAKE)/bin/python -m pytest -q -m openquake $$(grep -rl mark.openquake tests --include='*.py')

constraints:
	rm -rf build/pins && $(PYTHON) -m venv build/pins
	build/pins/bin/pip install --quiet -e '.[bench]'
	{ head -n 1 constraints.txt; build/pins/bin/pip freeze --exclude-editable; } > build/pins/new
	mv build/pins/new constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Epistree needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e '.[$*]'
	@touch $@ .venv/.run

# The engine without its own requirements: its models need no GDAL, and its pins clash with ours.
$(OPENQUAKE)/bin/oq:
	$(PYTHON) -m venv $(OPENQUAKE)
	$(OPENQUAKE)/bin/pip install --quiet -c constraints.txt -e '.[openquake]'
	$(OPENQUAKE)/bin/pip install --quiet --no-deps openquake.engine==3.26.2

$(OPENQUAKE)/bin/epistree: pyproject.toml | $(OPENQUAKE)/bin/oq
	$(OPENQUAKE)/bin/python -m pip install --quiet -e .
	@touch $@

$(OPENQUAKE)/bin/pytest: $(OPENQUAKE)/bin/epistree
	$(OPENQUAKE)/bin/python -m pip install --quiet pytest hypothesis
	@touch $@
