# Needs only make and Python 3.11 or newer. To choose the Python: make demo PYTHON=python3.12
PYTHON ?= python3
# ManiSkill2's simulator has no build for a newer Python.
PYTHON_MANISKILL2 ?= python3.11
# More keys for the demo: make demo ARGS="task=slide_block out=my_run"
ARGS ?=
# The scenes of benchmark-real.
SEED ?= 0

BIN := .venv/bin
PIP := -m pip --disable-pip-version-check install --quiet
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PIN := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --quiet \
	--no-annotate --custom-compile-command "make pins"
PIN_MANISKILL2 := $(BIN)/uv pip compile pyproject.toml - --extra maniskill2 --python-version 3.11 \
	--python-platform x86_64-manylinux_2_28 --quiet --no-annotate --custom-compile-command "make pins"
PIN_REAL := $(BIN)/uv pip compile pyproject.toml - --extra real --python-version 3.11 \
	--python-platform x86_64-manylinux_2_34 --quiet --no-annotate --custom-compile-command "make pins"
# These need the real extra, and share one simulated robot.
ROBOT_TESTS := tests/envs/real/robot
# The source as it is installed: mypy and import-linter go by folders.
INSTALLED := build/installed
# Left out of the pins: a CUDA build of torch names its own, and a CPU build needs none.
GPU_PACKAGES := cuda-|nvidia-|triton=

.PHONY: demo test lint test-maniskill2 test-real benchmark-real test-wheel pins

demo: .venv/.base
	$(BIN)/tapas run $(ARGS)

test: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 8 --ignore $(ROBOT_TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(INSTALLED) && mkdir -p $(INSTALLED)
	cp -Rp tapas $(INSTALLED) && cp -Rp baselines conf envs experiments $(INSTALLED)/tapas
	cd $(INSTALLED) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache
	cd $(INSTALLED) && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

# The import comes first so that a broken installation fails, where the tests would skip.
test-maniskill2: .venv-maniskill2/.installed
	.venv-maniskill2/bin/python -c "import mani_skill2.envs"
	$(ONE_THREAD) .venv-maniskill2/bin/python -m pytest tests/envs/maniskill2

test-real: .venv/.real
	$(BIN)/python -c "import franky, franky_sim, pyrealsense2"
	$(ONE_THREAD) $(BIN)/pytest $(ROBOT_TESTS)

benchmark-real: .venv/.real
	$(ONE_THREAD) $(BIN)/python -m tests.envs.real.robot.benchmark $$(mktemp -d) $(SEED) $(ARGS)

# The built wheel, beside a project that has its own envs, conf, experiments and baselines.
test-wheel: .venv/.base
	$(BIN)/python tests/packaging/check_wheel.py

# After a change to the dependencies. Versions that still fit stay; UPGRADE=--upgrade moves them.
pins: .venv/.base
	$(BIN)/python $(PIP) uv
	$(PIN) $(UPGRADE) --extra dev --extra cluster --extra deep --extra vision --output-file requirements/dev.txt
	sed -i.old -E '/^($(GPU_PACKAGES))/d' requirements/dev.txt && rm requirements/dev.txt.old
	$(PIN) --constraint requirements/dev.txt --output-file requirements/base.txt
	echo franky-sim | $(PIN_REAL) $(UPGRADE) --constraint requirements/dev.txt --output-file requirements/real.txt
	echo pytest | $(PIN_MANISKILL2) $(UPGRADE) --output-file requirements/maniskill2.txt

.venv/.base: requirements/base.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed. Name one: make demo PYTHON=python3.11"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) --requirement requirements/base.txt
	$(BIN)/python $(PIP) --no-deps --editable .
	touch $@

.venv/.dev: .venv/.base requirements/dev.txt
	$(BIN)/python $(PIP) --no-compile --requirement requirements/dev.txt
	touch $@

.venv/.real: .venv/.dev requirements/real.txt
	$(BIN)/python $(PIP) --requirement requirements/real.txt
	touch $@

.venv-maniskill2/.installed: requirements/maniskill2.txt pyproject.toml
	test -x .venv-maniskill2/bin/pip || $(PYTHON_MANISKILL2) -m venv .venv-maniskill2
	.venv-maniskill2/bin/python $(PIP) --no-compile --no-deps --requirement $<
	.venv-maniskill2/bin/python $(PIP) --no-deps --editable .
	touch $@
