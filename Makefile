PYTHON ?= python3
UV_VERSION := 0.13.15
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode

ifneq ($(wildcard ../shared/data),)
export MIDIS_MIRROR ?= ../shared/data
endif

.DEFAULT_GOAL := help
.PHONY: help all core demo app test lint bench screenshots lock clean

help: ## Show this list
	@sed -n 's/^\([a-z]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "  make %-12s %s\n", $$1, $$2}'

all: .venv/.runtime ## Install, then build the warehouse: the MIDIS tables and the three studies
	@$(BIN)/midis build $(ARGS)

core: .venv/.runtime ## The same, without the studies
	@$(BIN)/midis build --core $(ARGS)

demo: .venv/.runtime ## Build a simulated world, which needs no data
	@$(BIN)/midis build --demo $(ARGS)

app: .venv/.runtime ## Explore the warehouse in a browser
	@$(BIN)/midis app $(ARGS)

test: .venv/.dev ## Run the tests
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/.dev ## Check style, types, imports and SQL
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint --processes 0 dbt_project/models dbt_project/tests

bench: .venv/.dev ## Measure speed and accuracy (after make all)
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/.dev ## Retake the pictures of the app in docs/images
	$(BIN)/python -m benchmarks.screenshots

lock: $(BIN)/uv ## Pin the dependencies of pyproject.toml afresh
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.11 pyproject.toml -o requirements.lock
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.11 pyproject.toml --all-extras \
		--constraint requirements.lock -o requirements-dev.lock

clean: ## Remove the environment and caches; keep the warehouse, your exports and the downloaded files
	rm -rf .venv .cache/numba .cache/tests .cache/*-env .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
	@echo "Kept: the warehouse, which may hold your own tables, and the source files in .cache/sources."

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "MIDIS needs Python 3.11 or later. Name one, as in: make all PYTHON=python3.12"; exit 1; }
	@echo "Creating .venv …"
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)

.venv/.runtime: requirements.lock pyproject.toml | $(BIN)/uv
	@echo "Installing the locked dependencies …"
	@$(INSTALL) --requirement requirements.lock --editable .
	@touch $@

.venv/.dev: requirements-dev.lock .venv/.runtime
	@echo "Installing the test and lint tools …"
	@$(INSTALL) --requirement requirements-dev.lock
	@touch $@
