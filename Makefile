PYTHON ?= python3
BIN := .venv/bin
ROOMS := engine fuzz invariants proofs

.PHONY: demo test lint

.venv/.core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: .venv/.core
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

demo: .venv/.core
	$(BIN)/fairwitness solve examples/estate.csv

test: .venv/.dev
	$(BIN)/pytest --numprocesses=auto

# mypy does not follow setuptools' package-dir, so it reads links laid out as the wheel is.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .typing && mkdir -p .typing/fairwitness
	ln -s $(addprefix ../../,$(filter-out %__pycache__,$(wildcard app/*)) $(ROOMS)) .typing/fairwitness
	MYPYPATH=.typing $(BIN)/mypy --strict -p fairwitness
