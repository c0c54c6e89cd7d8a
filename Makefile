# Every target sets up what it needs in .venv. DEVELOPERS.md describes them.

PYTHON ?= python3
DATA ?= ../shared/data
# Passed on to pytest, or to the script that a target runs.
ARGS ?=

VENV := .venv
BIN := $(VENV)/bin
BUILT := $(VENV)/kernels.built
KERNELS := $(wildcard windsdm/kernels/*.pyx windsdm/kernels/*.pxd windsdm/kernels/*.h)
SANITIZED := build/sanitize
# The groups of pyproject.toml that must be installed: `build`, `base` or an extra.
needs = $(patsubst %,$(VENV)/%.installed,$(1))
# The tests share the cores between processes, so each keeps to one thread and never spins.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 LP_NUM_THREADS=1 OMP_WAIT_POLICY=passive \
	WINDSDM_DATA="$(abspath $(DATA))" $(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile

.PHONY: help install demo test test-slow lint sanitize golden gallery validate calibrate validate-particles bench paper clean
.PHONY: docs examples package test-lowest terrain
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z-]*\):.*## /make \1|/p' Makefile | awk -F'|' '{printf "%-16s%s\n", $$1, $$2}'

install: $(BUILT) ## Build windsdm into .venv

demo: $(BUILT) ## Simulate a small farm, into output/demo
	$(BIN)/windsdm run demo --output output/demo --overwrite --no-checkpoint $(ARGS)

test: $(BUILT) $(call needs,test html movie) ## Run the quick tests
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(BUILT) $(call needs,test html jupyter movie) ## Run the other tests
	$(PYTEST) -m slow $(ARGS)

lint: $(call needs,base lint) ## Check style, types and imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports

sanitize: $(call needs,build base test) ## Test the kernels with bounds checks and the address sanitiser
	@$(PYTHON) scripts/requirements.py --compiler
	WINDSDM_DEBUG=1 $(BIN)/python setup.py --quiet build -b $(SANITIZED) --build-lib $(SANITIZED)/lib
	WINDSDM_DEBUG=1 LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 \
		OMP_WAIT_POLICY=passive $(BIN)/pytest -o pythonpath="$(SANITIZED)/lib ." --capture=sys \
		-m "not slow" tests/kernels tests/march/test_turbines.py tests/march/test_hills.py $(ARGS)

golden: $(BUILT) $(call needs,test) ## Compare small runs bit for bit with a record (ARGS=--record)
	$(BIN)/python -m benchmarks.golden $(ARGS)

docs: $(BUILT) $(call needs,docs) ## Build the manual as a site, in build/manual/html
	$(BIN)/python scripts/build_manual.py

examples: $(BUILT) $(call needs,html movie) ## Run the manual's examples at reduced size
	$(BIN)/python scripts/run_examples.py $(ARGS)

gallery: $(BUILT) $(call needs,html movie) ## Redraw the gallery
	$(BIN)/python gallery/build.py $(ARGS)

validate: $(BUILT) ## Score both engines, PyWake and FLORIS on the reference data in DATA
	$(BIN)/python -m benchmarks.scoreboard --data "$(DATA)" $(ARGS)

calibrate: $(BUILT) ## Fit the constants to that data, and score each set left out
	$(BIN)/python -m benchmarks.scoreboard.calibrate --data "$(DATA)" $(ARGS)

validate-particles: $(BUILT) ## Check the particles' budgets, convergence and error bars
	$(BIN)/python -m benchmarks.validation --data "$(DATA)" $(ARGS)

terrain: $(BUILT) $(call needs,test) ## Score the flow over hills and forest against DATA
	$(BIN)/python -m benchmarks.terrain --data "$(DATA)" $(ARGS)

bench: $(BUILT) ## Measure the speed
	$(BIN)/python -m benchmarks.speed $(ARGS)

paper: $(BUILT) ## Rerun the experiments of Bossy et al. (2016)
	$(BIN)/python -m benchmarks.paper --data "$(DATA)" $(ARGS)

package: $(call needs,package) ## Build a source distribution and a manylinux wheel into dist/, and try it
	rm -rf dist build/wheel build/trial
	$(BIN)/python -m build --outdir build/wheel
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/auditwheel repair --wheel-dir dist build/wheel/*.whl
	mv build/wheel/*.tar.gz dist/
	$(BIN)/twine check --strict dist/*
	$(PYTHON) -m venv build/trial
	build/trial/bin/pip install --quiet --only-binary :all: dist/*.whl
	build/trial/bin/python scripts/try_installed.py

test-lowest: $(BUILT) ## Run the quick tests on the oldest dependencies that pyproject.toml allows
	$(PYTHON) -m venv --clear build/lowest
	for group in lowest test; do $(PYTHON) scripts/requirements.py $$group; done > build/lowest/needs.txt
	build/lowest/bin/pip install --quiet --requirement build/lowest/needs.txt
	$(subst $(BIN)/,build/lowest/bin/,$(PYTEST)) -m "not slow" $(ARGS)

clean: ## Remove .venv and all that was built; output/ stays
	rm -rf $(VENV) build dist *.egg-info windsdm/kernels/*.so windsdm/kernels/*/*.so

$(BIN)/pip:
	@command -v $(PYTHON) >/dev/null || { echo "There is no $(PYTHON). Install Python 3.11 or \
	later (on Debian: sudo apt install python3), or name it: make PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) scripts/requirements.py --venv --compiler
	$(PYTHON) -m venv $(VENV)

# Asking pip for ".[extra]" would compile the kernels again for every extra.
$(VENV)/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python scripts/requirements.py $* > $(VENV)/$*.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $(VENV)/$*.txt
	@touch $@

# pip compiles everything each time, so after the first time setup.py compiles what has changed.
$(BUILT): $(KERNELS) setup.py | $(call needs,build base)
	@$(PYTHON) scripts/requirements.py --compiler
	@echo "Compiling the kernels, which takes a minute or two the first time"
	@if [ -x $(BIN)/windsdm ]; then $(BIN)/python setup.py --quiet build_ext --inplace; else \
		$(BIN)/pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps \
		--editable .; fi
	@touch $@
