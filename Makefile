PYTHON ?= python3
BIN := .venv/bin
# Two test processes gain nothing if each also starts its own BLAS threads.
ONE_THREAD := OPENBLAS_NUM_THREADS=1
PYTEST := -m pytest --numprocesses 2 --dist loadfile

SPEED := first_call wavelet_speed epochs_speed compat_speed psiicos_speed lrtc_speed cohort_speed cleaning_speed \
	anova_speed group_growth study_speed memory_limits
VALIDATION := overview recordings blinks cleaning one_sided event_related bridges exact_bands leaks phase_slope findings wavelet_validation label_filters group_study group_power \
	lrtc_validation psiicos_properties psiicos_defaults psiicos_detection psiicos_real psiicos_test \
	residual_coherence residual_confounds

.PHONY: demo test battery test-oldest lint doc dist bench validate sham clean psiicos_contrast \
	$(SPEED) $(VALIDATION)

demo: .venv/.has-viz
	$(BIN)/mne-fractalconn --out build/demo --overwrite

test: .venv/.has-test
	$(ONE_THREAD) $(BIN)/python $(PYTEST)

battery: .venv/.has-test
	FULL_BATTERY=1 $(ONE_THREAD) $(BIN)/python -m pytest --numprocesses 2 tests/battery

test-oldest: .venv/.has-release
	$(BIN)/uv venv --clear --python $(BIN)/python build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct -e ".[test]"
	$(ONE_THREAD) build/oldest/bin/python $(PYTEST)

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

doc: .venv/.has-doc
	$(BIN)/sphinx-build --fail-on-warning --keep-going doc doc/_build/html

dist: .venv/.has-release
	$(BIN)/python -m build

# A missed target fails its own run, and the others still report.
bench:
	$(MAKE) --keep-going $(SPEED)

validate:
	$(MAKE) --keep-going $(VALIDATION) sham

sham: .venv/.has-bench
	$(BIN)/python -m benchmarks.validation.sham
	$(MAKE) psiicos_contrast

$(SPEED): .venv/.has-bench
	$(BIN)/python -m benchmarks.speed.$@

$(VALIDATION) psiicos_contrast: .venv/.has-bench
	$(BIN)/python -m benchmarks.validation.$@

clean:
	rm -rf build dist doc/_build doc/generated doc/tutorials doc/sg_execution_times.rst

$(BIN)/python:
	$(PYTHON) -m venv .venv

# One mark for each extra of pyproject.toml, so that a target installs only what it needs.
.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
