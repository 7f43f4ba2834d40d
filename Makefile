PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test quick lint image pins oldest

# Serve on http://127.0.0.1:8000; for example, make run ARGS="--port 9000"
run: $(VENV)/.run
	$(BIN)/zipscan serve $(ARGS)

test: $(VENV)/.test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

# About a minute, with neither torch nor Ray.
quick: $(VENV)/.quick
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal tests/controller tests/spreadsheets tests/imaging $(ARGS)

# mypy and import-linter follow the relative imports between folders only through a link named zipscan.
lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
	mkdir -p $(VENV)/typing/zipscan
	for part in zipscan/__init__.py batch cli client controller evaluation imaging models service spreadsheets training; do ln -sfn "$(CURDIR)/$$part" $(VENV)/typing/zipscan/; done
	MYPYPATH=$(VENV)/typing $(BIN)/mypy -p zipscan -p benchmarks
	cd $(VENV)/typing && $(abspath $(BIN))/lint-imports --no-cache "$(CURDIR)/pyproject.toml"

# Builds the image and serves from it, and checks both compose files. It needs root, buildah, debootstrap and micromamba.
image:
	set -e; tools=$$(mktemp -d -p /var/tmp); trap 'rm -rf $$tools' EXIT; chmod 755 $$tools; \
	micromamba create --quiet --yes --prefix $$tools/env --channel conda-forge python=3.12 nginx docker-compose; \
	$(PYTHON) .ci/image.py $$tools/env

pins:
	uv pip compile --quiet --universal --upgrade --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt

oldest:
	uv venv --quiet --clear --python 3.11 build/oldest
	uv pip install --quiet --python build/oldest --resolution lowest-direct -e . "pytest>=8.4" "hypothesis>=6.100" "pip>=24" "playwright>=1.52"
	build/oldest/bin/pytest --ignore tests/training -k "not ray_nodes" $(ARGS)

$(VENV)/.run: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/.quick: $(VENV)/.run
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@

$(VENV)/.test: $(VENV)/.run
	$(BIN)/pip install --quiet torch==2.13.0 -e ".[dev,train,ray]"
	touch $@
