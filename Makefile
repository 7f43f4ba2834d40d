PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint pins oldest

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
	for part in zipscan/__init__.py cli client controller evaluation imaging models service tables training; do ln -sfn "$(CURDIR)/$$part" $(VENV)/typing/zipscan/; done
	MYPYPATH=$(VENV)/typing $(BIN)/mypy -p zipscan -p benchmarks

pins:
	uv pip compile --quiet --universal --upgrade --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt

oldest:
	uv venv --quiet --clear --python 3.11 build/oldest
	uv pip install --quiet --python build/oldest --resolution lowest-direct -e . "pytest>=8" "hypothesis>=6.100" "pip>=24"
	build/oldest/bin/pytest --ignore tests/training --ignore tests/service/test_browser.py -k "not ray_nodes" $(ARGS)

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.test: $(VENV)/.run
	$(BIN)/pip install --quiet torch==2.13.0 -e ".[dev,train,ray]"
	touch $@
