PYTHON ?= python3
NATIVE := $(shell find native/src native/include -type f)
CPP_FILES := $(NATIVE) $(wildcard native/tests/*)

.PHONY: run test test-native test-4.3.0 test-2020 test-2021 test-2026 lint format sanitize clean
.PHONY: check-package check-images check-installs venv venv-2020 venv-2021 venv-2026

run: venv
	rm -rf build/demo
	.venv/bin/flatland-planner generate build/demo --tests 0-3 --levels 0-1
	.venv/bin/flatland-planner evaluate --tests build/demo

test: test-4.3.0 test-2020 test-2021 test-2026 test-native

# Under the two in between, only what differs by simulator.
BY_SIMULATOR := $(addprefix tests/test_,$(addsuffix .py,envs execution rewards stock_files tracks))
test-4.3.0: venv
	.venv/bin/python -m pytest
test-2020: venv-2020
	.venv-2020/bin/python -m pytest
test-2021: venv-2021
	.venv-2021/bin/python -m pytest $(BY_SIMULATOR) tests/test_inputs.py tests/test_submission.py
test-2026: venv-2026
	.venv-2026/bin/python -m pytest $(BY_SIMULATOR) tests/test_inputs.py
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
CORE := planner/engine/_core.so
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

$(CORE): $(NATIVE) setup.py
	$(VENV)/bin/python $(INSTALL) --no-deps -e .
	touch $@

# The native tests: plain, and under sanitizers. Warnings are errors.
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Werror
build/native-tests: FLAGS := -O1
build/native-tests-asan: FLAGS := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
build/native-tests-tsan: FLAGS := -O1 -g -fsanitize=thread
build/native-tests build/native-tests-asan build/native-tests-tsan: $(CPP_FILES)
	mkdir -p build
	printf '#include "%s"\n' $(sort $(filter %.cpp,$^)) | \
		$(CXX) -std=c++20 -pthread $(WARNINGS) $(FLAGS) -I. -Inative/include -Inative/src -x c++ - -o $@

sanitize: build/native-tests-asan build/native-tests-tsan
	build/native-tests-asan
	TSAN_OPTIONS=halt_on_error=1 setarch -R build/native-tests-tsan threads

clean:
	rm -rf build dist $(CORE) *.egg-info
