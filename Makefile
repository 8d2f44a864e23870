PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
IN_PARALLEL := -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test thorough lint packaging floors bench docs clean

demo: .venv/installed
	$(BIN)/railopt run studies/harbour-plan.yaml
	$(BIN)/railopt run studies/harbour-sobol.yaml

test: .venv/installed-dev
	$(BIN)/pytest $(IN_PARALLEL)

thorough: .venv/installed-dev
	$(BIN)/pytest $(IN_PARALLEL) -m thorough

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

packaging: .venv/installed-dev
	$(BIN)/pytest -q -m packaging tests/test_packaging.py

# The tests again, with each dependency at the lowest version that pyproject.toml allows.
floors:
	$(PYTHON) -m venv --clear .venv-floors
	$(PYTHON) tests/floors.py > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --constraint .venv-floors/floors.txt --editable '.[test]'
	.venv-floors/bin/pytest $(IN_PARALLEL)

bench: .venv/installed-bench
	$(BIN)/python -m compileall -q railopt
	$(BIN)/pytest -q -s -m benchmark tests/benchmarks

docs: .venv/installed
	$(BIN)/python docs/generate.py

clean:
	rm -rf .venv .venv-floors build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "railopt needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@ .venv/installed
