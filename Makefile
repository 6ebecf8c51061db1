PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench clean

demo: .venv/.has-viz
	$(BIN)/mne-fractalconn --out build/demo --overwrite

test: .venv/.has-test
	$(BIN)/python -m pytest

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.has-bench
	$(BIN)/python -m benchmarks.wavelet_speed

clean:
	rm -rf build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One mark for each extra of pyproject.toml, so that a target installs only what it needs.
.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
