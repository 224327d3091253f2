# Every target sets up what it needs in .venv. It takes only Python 3.11+ and make.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest

.PHONY: run test kernel lint bench paper docs soak wheel-check lowest clean

run: .venv/has-core
	$(BIN)/rcrisk run studies/polish.toml

test: lint kernel
	$(BIN)/pytest -n auto --dist loadfile

kernel: .venv/has-test
	$(BIN)/python -m tests.warm_up

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

paper: .venv/has-core
	$(BIN)/python -m benchmarks.paper $(ARGS)

soak: kernel
	$(BIN)/pytest tests/engine/test_soak.py --soak -s

docs: .venv/has-core
	$(BIN)/python -m tests.generated_docs

wheel-check: .venv/has-test
	$(BIN)/python .ci/check_wheel.py

# The main job and some quick tests, with every dependency and extra at its lower bound. Its older
# numba gets a cache of its own, since each version would overwrite the other's.
LOWEST_TESTS ?= tests/release/test_known_answers.py tests/results/test_hand_worked.py \
	tests/study/test_load.py tests/study/test_reference.py tests/formats/test_psse.py \
	tests/formats/test_pandapower.py tests/formats/test_pypsa.py tests/formats/powsybl/test_xiidm.py \
	tests/formats/powsybl/test_cgmes.py
lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/kernel
lowest: $(LOWEST)/has-pins
	$(LOWEST)/bin/python .ci/journey.py
	$(LOWEST)/bin/pytest -q -p no:cacheprovider -k "not in_silence and not scigrid" $(LOWEST_TESTS)

clean:
	rm -rf .venv $(LOWEST) dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rcrisk needs Python 3.11+: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

.venv/has-test .venv/has-bench: .venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	@touch .venv/has-core $@

$(LOWEST)/has-pins: pyproject.toml .ci/lowest_pins.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest_pins.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt --editable '.[cluster,powsybl,pypsa]' pypower pytest
	@touch $@
