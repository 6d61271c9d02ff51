PYTHON ?= python3
# Nothing is compiled at installation, so without this every new process would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE
NATIVE := $(shell find native/src native/include -type f)
CPP_FILES := $(NATIVE) $(wildcard native/tests/*)

.PHONY: run test test-native test-4.3.0 test-2020 test-2021 test-2026 lint format sanitize wheels clean
.PHONY: check-package check-images check-installs check-libcxx venv venv-2020 venv-2021 venv-2026

run: venv
	rm -rf build/demo
	.venv/bin/flatland-planner generate build/demo --tests 0-3 --levels 0-1
	.venv/bin/flatland-planner evaluate --tests build/demo

test: test-4.3.0 test-2020 test-2021 test-2026 test-native

# Under the others, only what differs by simulator.
tests = $(patsubst %,tests/test_%.py,$(1))
BY_SIMULATOR := $(call tests,envs execution rewards stock_files tracks inputs changing_world restarts wishes simulator losses)
test-4.3.0: venv
	.venv/bin/python -m pytest
test-2020: venv-2020
	.venv-2020/bin/python -m pytest $(BY_SIMULATOR) $(call tests,api batches evaluate public_samples quality replay search submission)
test-2021: venv-2021
	.venv-2021/bin/python -m pytest $(BY_SIMULATOR) $(call tests,quality submission)
test-2026: venv-2026
	.venv-2026/bin/python -m pytest $(BY_SIMULATOR) $(call tests,quality)
test-native: build/native-tests
	build/native-tests

check-package:
	.ci/check-package
check-images:
	$(PYTHON) .ci/check_images.py $(IMAGES)
check-installs:
	.ci/check-installs $(VERSIONS)

lint: venv
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache
	.venv/bin/clang-format --dry-run --Werror $(CPP_FILES)

format: venv
	.venv/bin/ruff check --fix-only --quiet .
	.venv/bin/ruff format .
	.venv/bin/clang-format -i $(CPP_FILES)

# All environments install the checkout in editable mode, and share one build of the core.
CORE := planner/engine/planner.h
INSTALL := -m pip install --quiet --no-compile
venv venv-2020 venv-2021 venv-2026: %: .%/installed
	@$(MAKE) --no-print-directory -s $(CORE) VENV=.$@

.venv/installed: PACKAGES := '.[dev]' flatland-rl==4.3.0
.venv-2020/installed: PACKAGES := '.[neurips2020]'
.venv-2021/installed: PACKAGES := '.[flatland3]'
.venv-2026/installed: PACKAGES := . flatland-rl==4.2.6

# flatland-rl 2.2.2 and 3.0.15 ask for a pytest that cannot run on Python 3.11, and do not use it.
.venv/installed .venv-2020/installed .venv-2021/installed .venv-2026/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(INSTALL) -e $(PACKAGES)
	$(@D)/bin/python $(INSTALL) --no-warn-conflicts 'pytest>=8'
	touch $@

# The build copies the header beside the library, so it stands for both.
$(CORE): $(NATIVE) native/toolchain.py setup.py
	$(VENV)/bin/python $(INSTALL) --no-deps -e .

.venv-zig/installed: native/toolchain.py
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python $(INSTALL) "$$($(PYTHON) native/toolchain.py zig)" auditwheel 'setuptools>=77'
	touch $@
ZIG := .venv-zig/bin/python -m ziglang c++

# The native tests: plain, and under sanitizers. Warnings are errors.
SYSTEM_COMPILER := $(shell $(PYTHON) native/toolchain.py compiler)
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Werror
ONE_UNIT = printf '\043include "%s"\n' $(sort $(filter %.cpp,$(CPP_FILES))) > $@.cpp
COMPILE := -std=c++20 -pthread $(WARNINGS) -I. -Inative/include -Inative/src
build/native-tests: FLAGS := -O1
build/native-tests-asan: FLAGS := -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
build/native-tests-tsan: FLAGS := -O1 -g1 -fsanitize=thread
build/native-tests build/native-tests-asan build/native-tests-tsan: $(CPP_FILES) $(if $(SYSTEM_COMPILER),,.venv-zig/installed)
	mkdir -p build
	$(ONE_UNIT)
	$(or $(SYSTEM_COMPILER),$(ZIG)) $(COMPILE) $(FLAGS) $@.cpp -o $@

sanitize: build/native-tests-asan build/native-tests-tsan
	build/native-tests-asan
	TSAN_OPTIONS=halt_on_error=1 setarch -R build/native-tests-tsan threads

# As on macOS: clang with libc++.
check-libcxx: build/libcxx.o
build/libcxx.o: $(CPP_FILES) .venv-zig/installed
	mkdir -p build
	$(ONE_UNIT)
	$(ZIG) -target aarch64-macos.11.0 $(COMPILE) -O0 -g0 -fno-sanitize=all -c $@.cpp -o $@

PLATFORMS = $(shell $(PYTHON) native/toolchain.py platforms)
wheels: .venv-zig/installed
	for platform in $(PLATFORMS); do \
		PLANNER_PLATFORM=$$platform .venv-zig/bin/python -m pip wheel --quiet --no-deps --no-build-isolation -w dist . || exit; \
	done
	for wheel in dist/*manylinux*.whl; do \
		.venv-zig/bin/auditwheel show $$wheel | tr '\n' ' ' | grep -E 'platform tag: +"manylinux_2_17' || exit; \
	done

clean:
	rm -rf build dist planner/engine/_core.* $(CORE) *.egg-info
