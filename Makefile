PYTHON ?= python3
# Nothing is compiled at installation, so without this every new process would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE
CPP_FILES := $(shell find native/src native/include native/tests -type f)

.PHONY: run test test-all test-slow test-native test-4.3.0 test-2020 test-2021 test-2026 test-windows core lint format
REPRODUCE_2020 := reproduce reproduce-all reproduce-large reproduce-look-alike reproduce-look-alike-all
.PHONY: $(REPRODUCE_2020) reproduce-ecml reproduce-ecml-all paper paper-quick constraints
.PHONY: sanitize wheels clean check-package check-images check-installs check-libcxx venv venv-2020 venv-2021 venv-2026

run: venv
	rm -rf build/demo
	.venv/bin/flatland-planner generate build/demo --tests 0-3 --levels 0-1
	.venv/bin/flatland-planner evaluate --tests build/demo

# ROUND2 and MAP reach the shell as variables, so a file's name stays text.
$(REPRODUCE_2020): venv-2020
	.venv-2020/bin/python -m benchmarks.reproduce $@ $${ROUND2:+--round2 "$$ROUND2"}
reproduce-ecml reproduce-ecml-all: venv-2026
	.venv-2026/bin/python -m benchmarks.reproduce $@ $${MAP:+--map "$$MAP"}
paper: venv-2020
	.venv-2020/bin/python -m benchmarks.paper build/$@
paper-quick: venv-2020
	.venv-2020/bin/python -m benchmarks.paper build/paper --quick

test: test-4.3.0 test-native
test-all: test test-slow test-2020 test-2021 test-2026

# Under the other simulators, only what differs by simulator.
PYTEST := -m pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal
tests = $(patsubst %,tests/test_%.py,$(1))
BY_SIMULATOR := $(call tests,envs execution rewards saving stock_files tracks inputs changing_world restarts wishes instructions foreign_plans explain futures simulator losses quality bound)
SLOW := $(call tests,allocator batches budget docs endings futures instruments large page public_samples quality ray saving submission threads)
test-4.3.0: venv
	.venv/bin/python $(PYTEST) $(addprefix --ignore=,$(SLOW))
test-slow: venv
	.venv/bin/python $(PYTEST) $(SLOW)
test-2020: venv-2020
	.venv-2020/bin/python $(PYTEST) $(BY_SIMULATOR) $(call tests,api batches endings evaluate instruments large paper public_samples replay reproduce search setups submission)
test-2021: venv-2021
	.venv-2021/bin/python $(PYTEST) $(BY_SIMULATOR) $(call tests,endings submission)
test-2026: venv-2026
	.venv-2026/bin/python $(PYTEST) $(BY_SIMULATOR) $(call tests,ecml_ladder)
test-windows: .venv-zig/installed .venv-uv/installed
	.ci/test-windows

check-package: .venv-uv/installed core
	.ci/check-package
check-images: core
	$(PYTHON) .ci/check_images.py $(IMAGES)
check-installs: .venv-uv/installed
	.ci/check-installs $(VERSIONS)

lint: venv
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache
	.venv/bin/python .ci/check_includes.py native/src
	.venv/bin/check-jsonschema --builtin-schema github-workflows .github/workflows/*.yml
	.venv/bin/check-jsonschema --builtin-schema citation-file-format CITATION.cff
	.venv/bin/clang-format --dry-run --Werror $(CPP_FILES)

format: venv
	.venv/bin/ruff check --fix-only --quiet .
	.venv/bin/ruff format .
	.venv/bin/clang-format -i $(CPP_FILES)

# uv installs several times as fast as pip, and shares files between the environments. But it does not read pip's
# settings, such as a mirror, so pip takes over if it fails.
install = UV_NATIVE_TLS=1 .venv-uv/bin/uv pip install --quiet --python $(@D) $(1) || $(@D)/bin/python -m pip install --quiet --no-compile $(1)
.venv-uv/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet uv
	touch $@

# All environments install the checkout in editable mode, and share one build of the core.
venv venv-2020 venv-2021 venv-2026: %: .%/installed core
.venv/installed: PACKAGES := '.[dev]' -c constraints/4.3.0.txt
.venv-2020/installed: PACKAGES := '.[neurips2020]' -c constraints/2.2.2.txt
.venv-2021/installed: PACKAGES := '.[flatland3]' -c constraints/3.0.15.txt
.venv-2026/installed: PACKAGES := . -c constraints/4.2.6.txt

# flatland-rl 2.2.2 and 3.0.15 ask for a pytest that cannot run on Python 3.11, and do not use it.
.venv/installed .venv-2020/installed .venv-2021/installed .venv-2026/installed: pyproject.toml $(wildcard constraints/*) | .venv-uv/installed core
	$(PYTHON) -m venv $(@D)
	$(call install,-e $(PACKAGES))
	$(call install,'pytest>=8.3' pytest-timeout pytest-xdist)
	touch $@

# Pins each simulator's environment to today's releases.
constraints: .venv-uv/installed
	for version in 2.2.2 3.0.15 4.2.6 4.3.0; do \
		echo flatland-rl==$$version | UV_NATIVE_TLS=1 .venv-uv/bin/uv pip compile --quiet --no-header --no-annotate \
			--python-version 3.11 pyproject.toml - $$([ $$version != 4.3.0 ] || echo --extra dev) > constraints/$$version.txt || exit; \
	done

.venv-zig/installed: | .venv-uv/installed
	$(PYTHON) -m venv $(@D)
	$(call install,"$$($(PYTHON) native/toolchain.py zig)" auditwheel 'setuptools>=77')
	touch $@

# The toolchain compiles only what has changed. Without a system compiler it needs Zig's.
ZIG_NEEDED := $(if $(shell $(PYTHON) native/toolchain.py compiler),,.venv-zig/installed)
TOOLCHAIN := $(if $(ZIG_NEEDED),.venv-zig/bin/python,$(PYTHON)) native/toolchain.py
core: planner/engine/planner.h
planner/engine/planner.h: $(CPP_FILES) native/toolchain.py | $(ZIG_NEEDED)
	$(TOOLCHAIN) core

test-native: core
	$(TOOLCHAIN) tests plain
	build/native-tests-plain

sanitize: $(ZIG_NEEDED)
	$(TOOLCHAIN) tests asan
	build/native-tests-asan
	$(TOOLCHAIN) tests tsan
	TSAN_OPTIONS=halt_on_error=1 setarch -R build/native-tests-tsan threads

check-libcxx: .venv-zig/installed
	.venv-zig/bin/python native/toolchain.py libcxx

PLATFORMS = $(shell $(PYTHON) native/toolchain.py platforms)
wheels: .venv-zig/installed
	for platform in $(PLATFORMS); do \
		PLANNER_PLATFORM=$$platform .venv-zig/bin/python -m pip wheel --quiet --no-deps --no-build-isolation -w dist . || exit; \
	done
	for wheel in dist/*manylinux*.whl; do \
		.venv-zig/bin/auditwheel show $$wheel | tr '\n' ' ' | grep -E 'platform tag: +"manylinux_2_17' || exit; \
	done

clean:
	rm -rf build dist planner/engine/_core.* planner/engine/planner.h *.egg-info
