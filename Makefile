PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint

# Serve on http://127.0.0.1:8000; for example, make run ARGS="--port 9000"
run: $(VENV)/.run
	$(BIN)/zipscan serve $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest $(ARGS)

# mypy follows the relative imports between folders only through a link named zipscan.
lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(VENV)/typing/zipscan
	for folder in cli client controller evaluation imaging models service tables training; do ln -sfn "$(CURDIR)/$$folder" $(VENV)/typing/zipscan/; done
	MYPYPATH=$(VENV)/typing $(BIN)/mypy -p zipscan -p benchmarks

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.test: $(VENV)/.run
	$(BIN)/pip install --quiet torch==2.13.0 -e ".[dev,train,ray]"
	touch $@
