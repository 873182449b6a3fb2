PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: tables quick test test-old-cpu test-checked lint docs bench reference

tables: .venv/installed  ## the paper's study, into results/paper/
	$(BIN)/snakemake --cores $(CORES)

quick: .venv/installed  ## the same at a few replicates, into results/quick/
	$(BIN)/snakemake --cores $(CORES) --configfile config/quick.yaml

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

# The numeric tests again, with numba, numpy and OpenBLAS held to the oldest instructions they take.
OLD_CPU_x86_64 := NUMBA_CPU_NAME=x86-64 OPENBLAS_CORETYPE=Nehalem NPY_ENABLE_CPU_FEATURES=X86_V2
OLD_CPU_aarch64 := NUMBA_CPU_NAME=generic OPENBLAS_CORETYPE=ARMV8
OLD_CPU_arm64 := $(OLD_CPU_aarch64)
NUMERIC := tests/solvers tests/datasets tests/graph tests/tuning tests/estimators \
	tests/released/test_pins.py tests/study/test_competitors.py
test-old-cpu: .venv/installed-dev
	$(OLD_CPU_$(shell uname -m)) NUMBA_CPU_FEATURES= $(BIN)/python -m pytest -p no:cacheprovider $(NUMERIC)

# The solvers' tests again, with every index in a kernel checked, SIMD loads and stores included.
test-checked: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -p no:cacheprovider tests/solvers

lint: docs .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow sil/cli/starter/Snakefile
	$(BIN)/snakemake --lint

docs: .venv/installed-dev  ## the manual as a site; open build/docs/index.html
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/site . build/docs

bench: .venv/installed-bench .venv-adelie/installed  ## needs a quiet machine
	$(BIN)/python -m benchmarks

# Keep a finished run. results/paper/ goes whole to results/reference/. Of any other, the tables and
# the files that the docs link to go to a folder inside it.
STUDY ?= paper
KEPT := results/reference
reference:
	test "$(STUDY)" = "$(notdir $(STUDY))"
	test -f "results/$(STUDY)/tables.md" || test -f "results/$(STUDY)/summary.md"
ifeq ($(STUDY),paper)
	mkdir -p $(KEPT)
	rm -rf $(KEPT)/figures $(KEPT)/tables $(KEPT)/*-validation
	find $(KEPT) -maxdepth 1 -type f ! -name claims.csv -delete
	tar -C results/paper --exclude=./work --exclude=./logs -cf - . | tar -C $(KEPT) -xf -
else
	rm -rf "$(KEPT)/$(STUDY)"
	for name in tables.md summary.csv study.json slopes.csv errors.csv timings.csv \
		$$(grep -oh "$(KEPT)/$(STUDY)/[^)]*" README.md docs/*.md | cut -d/ -f4-); do \
		if [ -f "results/$(STUDY)/$$name" ]; then \
			mkdir -p "$$(dirname "$(KEPT)/$(STUDY)/$$name")"; \
			cp "results/$(STUDY)/$$name" "$(KEPT)/$(STUDY)/$$name"; \
		fi; \
	done
endif

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("SIL needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || (rm -f $@; exit 1)

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

.venv/installed-bench: benchmarks/requirements.txt .venv/installed
	$(BIN)/python -m pip install --quiet -r $< -c requirements.txt
	touch $@

# adelie needs numpy below 2, so it has an environment of its own.
.venv-adelie/installed: benchmarks/requirements-adelie.txt
	$(PYTHON) -m venv .venv-adelie
	.venv-adelie/bin/python -m pip install --quiet -r $<
	touch $@
