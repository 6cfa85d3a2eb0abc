# Each target sets up what it needs in $(VENV). PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
ARM = build/arm
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
# Many tests wait for simulated devices in real time, so more workers than cores pay off.
PYTEST = $(BIN)/pytest --numprocesses 5 --dist worksteal

.PHONY: demo fleet-demo quick test lint arm benchmarks docs clean

demo: $(VENV)/has-demo
	$(BIN)/railvib demo $(ARGS)

fleet-demo: $(VENV)/has-demo
	$(BIN)/railvib demo-fleet $(ARGS)

quick: lint
	$(PYTEST) -m 'not system and not recordings' $(ARGS)

test: lint
	$(PYTEST) $(ARGS)

lint: $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Under emulation, this shows that the results are right on ARM, and nothing about speed.
arm: $(ARM)/is-set-up
	$(ARM)/python -c 'import platform; print("machine:", platform.machine())'
	$(ARM)/python -m pytest -p no:cacheprovider --timeout 3600 tests/kernels $(ARGS)
	$(ARM)/python tests/arm/diagnose.py

benchmarks: $(VENV)/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/has-test
	$(BIN)/python docs/generate.py

clean:
	rm -rf $(VENV) build dist .*_cache .hypothesis

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "railvib needs Python 3.11 or later; name one with: make PYTHON=python3.11"; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { echo "Python cannot make an environment; on Debian, install python3-venv"; exit 1; }

$(VENV)/has-demo: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[demo]' || $(INSTALL) .
	@touch $@

$(VENV)/has-test: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[demo,notify,audio,nidaqmx,mcc172,modbus,test]' h5py idelib nptdms pyuff
	$(INSTALL) '.[formats]' || echo "The imc reader needs a C++ compiler, so its tests will be skipped."
	@touch $@ $(VENV)/has-demo

$(VENV)/has-bench: $(VENV)/has-test
	$(INSTALL) '.[bench]'
	@touch $@

$(ARM)/is-set-up: pyproject.toml constraints.txt tests/arm/set_up.sh | $(BIN)/pip
	tests/arm/set_up.sh $(ARM) $(BIN)/python -m pip
	@touch $@
