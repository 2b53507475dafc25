PYTHON ?= python3
BIN := .venv/bin
EXTRAS :=
FOR_USE := .venv/installed-for-use
FOR_REVIEW := .venv/installed-for-review
FOR_DOCS := .venv/installed-for-docs
FOR_DEVELOPMENT := .venv/installed
PROGRAMS := build/programs

.PHONY: demo review docs test benchmarks exports

# The installation for development holds all that a user needs.
demo: $(or $(wildcard $(FOR_DEVELOPMENT)),$(FOR_USE))
	$(BIN)/iso9806 evaluate fixtures/flat-plate/test.toml --out out/demo

# A simulated test in which a shadow halves the pyranometer's reading for half an hour.
review: $(or $(wildcard $(FOR_DEVELOPMENT)),$(FOR_REVIEW))
	rm -rf out/review
	$(BIN)/iso9806 simulate --out out/review --set 'faults=[{kind="scale", signals=["g_hem"], size=-0.5, day="1", after=160, minutes=30}]'
	$(BIN)/iso9806 review out/review/test.toml

# A broken link is a warning, and any warning fails the build.
docs: $(FOR_DOCS)
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env -c docs -d build/doctrees . build/site
	@echo "Open build/site/index.html"

test: $(FOR_DEVELOPMENT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(MAKE) --no-print-directory docs
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -rfEs -n auto

benchmarks: $(FOR_DEVELOPMENT)
	$(BIN)/python tests/benchmarks/run_all.py

# Loads the exports into EnergyPlus, SAM and TESPy, which get an environment of their own.
exports: $(FOR_DEVELOPMENT) $(PROGRAMS)/installed
	$(BIN)/python tests/programs/compare_exports.py $(PROGRAMS)/bin/python

$(PROGRAMS)/installed: tests/programs/requirements.txt
	$(PYTHON) -m venv $(PROGRAMS)
	$(PROGRAMS)/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@

$(FOR_DOCS): docs/requirements.txt $(or $(wildcard $(FOR_DEVELOPMENT)),$(FOR_USE))
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -r $<
	touch $@

$(FOR_DEVELOPMENT): EXTRAS := [dev]
$(FOR_REVIEW): EXTRAS := [review]
$(FOR_USE) $(FOR_REVIEW) $(FOR_DEVELOPMENT): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "iso9806 needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(EXTRAS)'
	touch $@
