PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo test lint wheel oldest bench clean

demo: $(READY)
	@mkdir -p results
	$(BIN)/heatx example hard_water > results/hard_water.toml
	$(BIN)/heatx run results/hard_water.toml --out results/hard_water

test: $(READY)
	$(BIN)/python -m compileall -q heatx_idaes
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -q

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: $(READY)
	PYTHON=$(BIN)/python .ci/check-install

# OLDEST=folder keeps the environment.
oldest:
	PYTHON=$(PYTHON) .ci/check-oldest $(OLDEST)

bench: $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[bench]"
	$(BIN)/python benchmarks/peers.py
	$(BIN)/python benchmarks/release.py
	$(BIN)/python benchmarks/upgrade.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/catalogue.py
	$(BIN)/python benchmarks/network_plan.py
	$(BIN)/python benchmarks/bend.py
	$(BIN)/python benchmarks/monitor.py
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/convergence.py
	$(BIN)/python benchmarks/flowsheet_convergence.py
	$(BIN)/python benchmarks/differential.py

clean:
	rm -rf $(VENV) results build

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	@touch $@
