PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow lint docs

run: .venv/installed
	$(BIN)/mastflow run sample_data/site.toml

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

# Real Prefect servers, Dask clusters, browsers and installations, and other long runs.
test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

lint: .venv/installed-dev build/types/mastflow
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/types $(BIN)/lint-imports --cache-dir build/import-linter
	$(BIN)/mypy

# The manual as a site. Any warning fails it.
docs: .venv/installed-dev
	$(BIN)/sphinx-build . build/manual --conf-dir docs --fresh-env --fail-on-warning --quiet
	@echo "Open build/manual/index.html"

$(BIN)/pip:
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

# mypy and import-linter find the four packages only under their installed names.
build/types/mastflow:
	mkdir -p $@
	for package in analysis ingest pipeline flows; do ln -s ../../../$$package $@/$$package; done
	touch $@/__init__.py
