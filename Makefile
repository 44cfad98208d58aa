PYTHON ?= python3
PYTHONS ?= $(PYTHON)
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PARTS := core data network tdsp solver dispatch synthetic report cli
LOWEST := $(abspath $(VENV))/lowest
# Between them, these use every dependency.
QUICK_TESTS := tests/core tests/data tests/network tests/api/test_matrices.py tests/api/test_plans.py tests/api/test_reach.py \
	tests/report/test_maps.py tests/cli/test_solve.py tests/cli/test_tables.py \
	tests/solver/exact/test_method.py::test_the_mps_file_solves_to_the_bound

.PHONY: demo test test-bounds test-lowest lint types installs clean

demo: $(VENV)/.product
	$(BIN)/roadclock demo

test: lint types
	$(BIN)/pytest -n auto --dist loadfile -m "not kernels"
	$(MAKE) test-bounds

test-bounds: $(VENV)/.tools
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n auto --dist loadfile -m kernels

# Two versions of Numba would overwrite each other's compiled code, so this one has its own cache.
test-lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR=$(LOWEST)/cache $(LOWEST)/bin/pytest $(QUICK_TESTS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the nested shape that the wheel has, so it reads a temporary tree of links.
types: $(VENV)/.tools
	tree=$$(mktemp -d) && trap 'rm -r "$$tree"' EXIT && mkdir "$$tree/roadclock" && \
	ln -s "$(CURDIR)"/api/*.py $(foreach part,$(PARTS),"$(CURDIR)/$(part)") "$$tree/roadclock" && cd "$$tree" && \
	$(BIN)/mypy --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" roadclock

installs:
	.ci/installs $(PYTHONS)

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

$(LOWEST)/.installed: pyproject.toml .ci/lowest-pins
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest-pins > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --only-binary :all: --constraint $(LOWEST)/pins.txt --editable ".[test]"
	touch $@

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .ruff_cache .pytest_cache .hypothesis
