PYTHON ?= python3
BIN := .venv/bin
# Compiled bytecode makes Prefect's import three times faster, and uv compiles none unless asked.
INSTALL := $(if $(shell command -v uv),uv pip install --quiet --compile-bytecode --python $(BIN)/python,$(BIN)/python -m pip install --quiet)
# Each is used where it is installed. DuckDB plans more quickly with the first. The second skips waiting for the disk,
# which matters only in a power cut.
PRELOADED := $(firstword $(wildcard /usr/lib/*/libmimalloc.so)) $(firstword $(wildcard /usr/lib/*/libeatmydata.so))
PYTEST := LD_PRELOAD="$(strip $(PRELOADED))" $(BIN)/pytest

.PHONY: demo install test test-slow test-dashboard test-image check docs paper-tables benchmarks

demo: .venv/core-installed
	$(BIN)/cardlimits demo

install: .venv/all-installed
	@touch .venv/core-installed .venv/dev-installed

test: .venv/dev-installed
	$(PYTEST) -n 2 --dist loadfile -m "not slow"

# A third worker uses the time in which the others wait for servers. In the order of their names, short files end it.
test-slow: .venv/dev-installed
	$(PYTEST) -n 3 --dist loadfile --no-loadscope-reorder -m slow

test-dashboard: .venv/dev-installed .venv-superset/installed
	$(BIN)/pytest -s tests/operations/check_superset.py

test-image:
	docker/test-image.sh

check: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint --processes 0 sql
	$(BIN)/lint-imports

docs: .venv/core-installed
	$(BIN)/python scripts/make_tables.py > docs/tables.md
	$(BIN)/python scripts/make_lineage.py > docs/lineage.md
	$(BIN)/python scripts/make_profit_curve.py > docs/profit-curve.svg

paper-tables: .venv/core-installed
	$(BIN)/python benchmarks/paper_tables.py

benchmarks: .venv/all-installed
	$(BIN)/python benchmarks/engine.py
	$(BIN)/python benchmarks/matching.py
	$(BIN)/python benchmarks/small.py
	$(BIN)/python benchmarks/scale.py --all --against 8d69225
	$(BIN)/python benchmarks/age.py
	$(BIN)/python benchmarks/size.py

EXTRAS_dev := [dask,postgres,s3,dev]
EXTRAS_all := [dask,postgres,s3,dev,benchmarks]

.venv/%-installed: pyproject.toml constraints.txt
	@echo "1/3 Creating the virtual environment .venv"
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "2/3 Installing Prefect, DuckDB, Great Expectations and the rest. The first time, this takes two or three minutes."
	@$(INSTALL) --constraint constraints.txt --editable ".$(EXTRAS_$*)"
	@echo "3/3 Compiling cardlimits"
	@$(BIN)/python -m compileall -q src flows tasks
	@touch $@

.venv-superset/installed: dashboards/requirements.txt
	@echo "Installing Superset into .venv-superset, which takes some minutes and 650 MB"
	@$(PYTHON) -m venv .venv-superset
	@.venv-superset/bin/python -m pip install --quiet --requirement dashboards/requirements.txt
	@touch $@
