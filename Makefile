PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
JOBS ?= 4
# Without bytecode, each test process compiles the whole project and rewrites every test's assertions.
PYTEST = PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses $(JOBS) --dist worksteal

.PHONY: demo test test-faults lint bench screenshots lock

demo: $(INSTALLED)
	$(BIN)/hansho demo

test: $(INSTALLED)
	$(PYTEST) -m "not faults" $(TESTS)

test-faults: $(INSTALLED)
	$(PYTEST) -m faults $(TESTS)

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ONLY)

screenshots: $(INSTALLED)
	$(BIN)/python docs/screenshots.py

lock: $(INSTALLED)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --only-binary :all: \
		--no-header --no-annotate pyproject.toml --output-file requirements.lock

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Hansho needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --only-binary :all: --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	@touch $@
