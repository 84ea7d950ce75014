PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
COMPILED := build/compiled
LOWEST := $(abspath build/lowest)
# The tests of the code that calls a library. For all of them: make test-lowest LOWEST_TESTS=tests
LOWEST_TESTS ?= tests/cli tests/config tests/files tests/admin tests/assess tests/mapping tests/store tests/test_pages.py \
	tests/test_translator.py tests/daemon/test_service.py tests/daemon/test_standby.py tests/daemon/test_tls.py
LOWEST_PROCESSES ?= 2
BENCHMARKS ?= hop standard translation pauses clients growth resend instruments console stores assess
SOURCES := $(shell find bridge mappings -type f ! -name '*.pyc')
AROUND := $(shell find tests benchmarks docs conf examples -type f ! -name '*.pyc')

.PHONY: demo test test-compiled test-lowest rehearse mutants bench lint clean

demo: $(VENV)/.product
	$(BIN)/ilink-bridge demo

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 3

test-compiled: $(COMPILED)/.built
	cd $(COMPILED) && $(abspath $(BIN))/python -m pytest -n 3

# A wheel, installed with the lowest versions that pyproject.toml allows. PYTHON should be 3.11, which they have wheels for.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -P tests/lowest.py > $(LOWEST)/constraints.txt
	PIP_CONSTRAINT=$(LOWEST)/constraints.txt $(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check '.[test]'
	cd $(LOWEST) && bin/ilink-bridge demo > /dev/null
	$(LOWEST)/bin/python -m pytest -n $(LOWEST_PROCESSES) $(LOWEST_TESTS)

# Every scenario, in both forms of party details, on the sample configuration. It mostly waits.
rehearse: $(VENV)/.product
	$(BIN)/ilink-bridge rehearse --config conf/bridge.yaml --party-details on_demand
	$(BIN)/ilink-bridge rehearse --config conf/bridge.yaml --party-details registered

# Not part of CI. For options: make mutants MUTANTS=--help
mutants: $(VENV)/.test
	$(BIN)/python -m tests.mutants $(MUTANTS)

bench: $(COMPILED)/.built
	cd $(COMPILED) && for name in $(BENCHMARKS); do $(abspath $(BIN))/python -m benchmarks.$$name || exit; echo; done

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/.product: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ilink-bridge needs Python 3.11 or later; try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: $(VENV)/.product
	$(PIP) --editable '.[$*]'
	@touch $@

# A copy of the checkout with the compiled modules laid over it, so that they never shadow the sources being edited.
build/wheel/.built: $(VENV)/.test $(SOURCES)
	rm -rf build/wheel && mkdir -p build/wheel
	cp -R bridge mappings conf pyproject.toml README.md build/wheel
	cd build/wheel && HATCH_BUILD_HOOK_ENABLE_MYPYC=1 $(abspath $(BIN))/python -m pip wheel --quiet --disable-pip-version-check --no-deps .
	@touch $@

$(COMPILED)/.built: build/wheel/.built $(AROUND)
	rm -rf $(COMPILED)
	$(BIN)/python -m zipfile --extract build/wheel/*.whl $(COMPILED)
	rm -rf $(COMPILED)/bridge/_bundled
	cp -R tests benchmarks docs conf examples mappings Makefile pyproject.toml README.md $(COMPILED)
	@touch $@

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
