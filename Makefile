# Each target sets up what it needs, in .venv. Choose the interpreter with `make PYTHON=python3.11`.
# By default it is the first that works, of those for which PyBullet has a wheel.
PYTHON ?= $(shell for p in python3.11 python3.10 python3; do $$p -c "" 2>/dev/null && echo $$p && break; done)
VENV ?= .venv
BIN = $(VENV)/bin
# Where PyBullet has no wheel, pip compiles it in silence.
NOTICE = $(BIN)/python -c "import pybullet" 2>/dev/null \
	|| $(BIN)/pip install --quiet --only-binary pybullet pybullet >/dev/null 2>&1 \
	|| echo "PyBullet has no wheel for this Python and platform, so pip compiles it now. That needs" \
	"a C++ compiler and takes roughly ten minutes, with no output. See docs/getting-started.md."
# pip would byte-compile on one core, and the libraries' own tests too.
INSTALL = $(BIN)/pip install --quiet --no-compile --editable
BYTECODE = $(BIN)/python -m compileall -qq -j0 -x /tests/ $(VENV)/lib testbed || true

.PHONY: demo test lint benchmark

demo: $(VENV)/installed
	$(BIN)/testbed compare arena --controllers nominal,resilient,smooth --video --replay

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/stages.py
	$(BIN)/python benchmarks/vector_scaling.py
	$(BIN)/python benchmarks/sweep_scaling.py
	$(BIN)/python benchmarks/against_release.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	@$(NOTICE)
	$(INSTALL) '.[replay]'
	@$(BYTECODE)
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	@$(NOTICE)
	$(INSTALL) '.[dev]'
	@$(BYTECODE)
	touch $@ $(VENV)/installed
