PYTHON ?= python3
NATIVE := $(shell find native/src native/include -type f)
CPP_FILES := $(NATIVE) $(wildcard native/tests/*)

.PHONY: run test lint format venv venv-2020 sanitize clean

run: venv
	rm -rf build/demo
	.venv/bin/flatland-planner generate build/demo --tests 0-3 --levels 0-1
	.venv/bin/flatland-planner evaluate --tests build/demo

test: venv venv-2020 build/native-tests
	build/native-tests
	.venv/bin/python -m pytest
	.venv-2020/bin/python -m pytest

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

# Both environments install the checkout in editable mode, and share one build of the core.
CORE := planner/engine/_core.so
venv: .venv/installed
	@$(MAKE) --no-print-directory -s $(CORE) VENV=.venv
venv-2020: .venv-2020/installed
	@$(MAKE) --no-print-directory -s $(CORE) VENV=.venv-2020

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -e '.[dev]' flatland-rl==4.3.0
	touch $@

# flatland-rl 2.2.2 asks for a pytest that cannot run on Python 3.11, and does not use it.
.venv-2020/installed: pyproject.toml
	$(PYTHON) -m venv .venv-2020
	.venv-2020/bin/python -m pip install --quiet -e '.[neurips2020]'
	.venv-2020/bin/python -m pip install --quiet --no-warn-conflicts 'pytest>=8'
	touch $@

$(CORE): $(NATIVE) setup.py
	$(VENV)/bin/python -m pip install --quiet --no-deps -e .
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
