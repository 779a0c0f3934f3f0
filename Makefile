# Every target does its own set-up, so each works in a fresh clone.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
TEST_ON_ALL_CORES := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-quick test-oldest check-platforms lint docs bench

run: $(VENV)/installed
	$(BIN)/robust-nn

test: $(VENV)/installed-dev
	$(TEST_ON_ALL_CORES)

test-quick: $(VENV)/installed-dev
	$(TEST_ON_ALL_CORES) --ignore tests/browser -m "not slow"

test-oldest: $(VENV)/installed-dev
	$(BIN)/uv pip compile pyproject.toml --quiet --extra sklearn --no-deps --resolution lowest-direct > $(VENV)/oldest.txt
	PIP_CONSTRAINT=$(VENV)/oldest.txt $(MAKE) test VENV=$(VENV)/oldest

check-platforms: $(VENV)/installed-dev
	.ci/check-platforms

lint: $(VENV)/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings

docs: $(VENV)/installed-dev
	$(BIN)/mkdocs build --strict

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("robust-nn needs Python 3.11 or later; name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --prefer-binary -e .
	touch $@

# An install with an extra also serves `make run`.
$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --prefer-binary -e ".[$*]"
	touch $@ $(VENV)/installed
