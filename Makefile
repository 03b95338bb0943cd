PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
KERNEL_TESTS = tests/placement/kernels/test_compiled.py tests/placement/kernels/test_delay_estimates.py \
	tests/placement/solvers/test_against_oracle.py tests/placement/solvers/test_search.py

.PHONY: run test test-fallback lint docs bench map

run: $(VENV)/.run
	$(BIN)/leoplace run $(ARGS)

# Bytecode and kernels are compiled once, before the test processes each would.
# A file's tests stay in one process, so that its fixtures are made once.
test: export OMP_NUM_THREADS = 1
test: export OPENBLAS_NUM_THREADS = 1
test: $(VENV)/.test
	$(BIN)/python -m compileall -q leoplace placement constellation
	$(BIN)/python -c "from tests.compiling import compile_all; compile_all()"
	$(BIN)/python -m pytest -n auto --dist loadfile $(ARGS)

# With a numba that the kernels' fast path was not tested with. Unoptimised, they compile far sooner.
test-fallback: $(VENV)/.test
	LEOPLACE_NUMBA=public NUMBA_OPT=0 NUMBA_CACHE_DIR=.fallback_cache $(BIN)/python -m pytest $(KERNEL_TESTS)

docs: $(VENV)/.docs
	$(BIN)/mkdocs build
	$(BIN)/jupyter execute examples/first-study.ipynb

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

map: $(VENV)/.test
	$(BIN)/python docs/make_map.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# It has all that the tests and the manual need too.
$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.test $(VENV)/.docs
