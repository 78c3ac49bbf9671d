# Needs only make and Python 3.11 to 3.14. To choose the Python: make demo PYTHON=python3.12
PYTHON ?= python3
# The other simulators are pinned for this one. ManiSkill2's has no build for a newer Python.
PYTHON_SIMULATORS ?= $(or $(PYTHON_MANISKILL2),python3.11)
# More keys for the demo: make demo ARGS="task=slide_block out=my_run"
ARGS ?=
# The scenes of benchmark-real.
SEED ?= 0
# The path of uv, to install the pins several times faster than pip does.
UV ?=

BIN := .venv/bin
PIP := -m pip --disable-pip-version-check install --quiet
# Installs the pins of the file $2 into the environment $1. $3 are options for pip alone.
INSTALL = $(if $(UV),$(UV) pip install --quiet --python $1/bin/python $(filter --no-deps,$3),\
	$1/bin/python $(PIP) $3) --requirement $2
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PIN := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --quiet \
	--no-annotate --custom-compile-command "make pins"
PIN_SIMULATOR := echo pytest | $(BIN)/uv pip compile pyproject.toml - --python-version 3.11 \
	--python-platform x86_64-manylinux_2_28 --quiet --no-annotate --custom-compile-command "make pins"
PIN_REAL := $(BIN)/uv pip compile pyproject.toml - --extra real --python-version 3.11 \
	--python-platform x86_64-manylinux_2_34 --quiet --no-annotate --custom-compile-command "make pins"
# These need the real extra, and share one simulated robot.
ROBOT_TESTS := tests/envs/real/robot
# The source as it is installed: mypy and import-linter go by folders.
INSTALLED := build/installed
# Left out of the pins: a CUDA build of torch names its own, and a CPU build needs none.
WITHOUT_GPU = sed -i.old -E '/^(cuda-|nvidia-|triton=)/d' $1 && rm $1.old
# Each has a virtual environment of its own, since it needs an older NumPy or MuJoCo.
SIMULATORS := maniskill2 maniskill3 metaworld robosuite
IMPORT_maniskill2 := mani_skill2.envs
IMPORT_maniskill3 := mani_skill.envs, mplib
IMPORT_metaworld := metaworld
IMPORT_robosuite := robosuite
# Our own scenes on MuJoCo 3.3, the oldest that we support.
ALSO_metaworld := tests/envs/mujoco/test_rendering.py
# robosuite's keyboard control, which we don't use. evdev would need a compiler.
KEYBOARD := --no-emit-package pynput --no-emit-package evdev --no-emit-package python-xlib

.PHONY: demo test lint $(SIMULATORS:%=test-%) test-real benchmark-real test-wheel pins

demo: .venv/.base
	$(BIN)/tapas run $(ARGS)

test: .venv/.dev
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal \
		--ignore $(ROBOT_TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(INSTALLED) && mkdir -p $(INSTALLED)
	cp -Rp tapas $(INSTALLED) && cp -Rp baselines conf envs experiments $(INSTALLED)/tapas
	cd $(INSTALLED) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache
	cd $(INSTALLED) && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

# The import comes first so that a broken installation fails, where the tests would skip.
$(SIMULATORS:%=test-%): test-%: .venv-%/.installed
	.venv-$*/bin/python -c "import $(IMPORT_$*)"
	$(ONE_THREAD) .venv-$*/bin/python -m pytest tests/envs/$* $(ALSO_$*)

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
	$(PIN) $(UPGRADE) $(addprefix --extra ,dev cluster deep robot ros vision) --output-file requirements/dev.txt
	$(call WITHOUT_GPU,requirements/dev.txt)
	$(PIN) --constraint requirements/dev.txt --output-file requirements/base.txt
	echo franky-sim | $(PIN_REAL) $(UPGRADE) --constraint requirements/dev.txt --output-file requirements/real.txt
	$(PIN_SIMULATOR) $(UPGRADE) --extra maniskill2 --output-file requirements/maniskill2.txt
	$(PIN_SIMULATOR) $(UPGRADE) --extra maniskill3 --output-file requirements/maniskill3.txt
	$(call WITHOUT_GPU,requirements/maniskill3.txt)
	$(PIN_SIMULATOR) $(UPGRADE) --extra metaworld --output-file requirements/metaworld.txt
	$(PIN_SIMULATOR) $(UPGRADE) --extra robosuite $(KEYBOARD) --output-file requirements/robosuite.txt

.venv/.base: requirements/base.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))' || \
		{ echo "Python 3.11 to 3.14 is needed. Name one: make demo PYTHON=python3.11"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(call INSTALL,.venv,requirements/base.txt)
	$(BIN)/python $(PIP) --no-deps --editable .
	touch $@

.venv/.dev: .venv/.base requirements/dev.txt
	$(call INSTALL,.venv,requirements/dev.txt,--no-compile)
	touch $@

.venv/.real: .venv/.dev requirements/real.txt
	$(call INSTALL,.venv,requirements/real.txt)
	touch $@

# The pins are complete, but for what a CUDA build of torch needs.
$(SIMULATORS:%=.venv-%/.pinned): .venv-%/.pinned: requirements/%.txt
	test -x $(@D)/bin/pip || $(PYTHON_SIMULATORS) -m venv $(@D)
	$(call INSTALL,$(@D),$<,--no-compile $(if $(filter maniskill3,$*),,--no-deps))
	touch $@

$(SIMULATORS:%=.venv-%/.installed): .venv-%/.installed: .venv-%/.pinned pyproject.toml
	$(@D)/bin/python $(PIP) --no-deps --editable .
	touch $@
