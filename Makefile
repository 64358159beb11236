PYTHON ?= python3
VENV ?= .venv
# The tests with real nodes mostly wait for the clock.
WORKERS ?= 2
BIN := $(VENV)/bin
BUILD_INPUTS := setup.py CMakeLists.txt package.xml $(shell find wrsn_charger -name '*.[ch]') \
	$(wildcard msg/*.msg srv/*.srv action/*.action test/action/* test/msg/* launch/*.py config/* config/*/*)

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
# The tests start hundreds of processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-long lint

install: $(VENV)/installed

$(VENV)/installed: $(BUILD_INPUTS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --editable ".[test,lint]"
	touch $@

demo: install
	$(BIN)/wrsn-charger up --out results/demo

test: install
	$(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal -m "not long" $(ARGS)

test-long: install
	$(BIN)/pytest --numprocesses $(WORKERS) --dist worksteal -m long $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
