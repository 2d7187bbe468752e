# Every target sets up what it needs: a fresh machine wants only Python 3.11+, make and a C compiler.
PYTHON ?= python3
VENV ?= .venv
RUN_VENV ?= .venv-run
LOWEST_VENV ?= .venv-lowest
CHECKED = --no-build-isolation -Csetup-args=-Dboundscheck=true -Csetup-args=-Doptimization=1
APT = apt-get -qq -o DPkg::Lock::Timeout=300
export PATH := $(abspath $(VENV))/bin:$(PATH)

.PHONY: conformance nginx serve test test-lowest test-shared test-clients test-docs test-page test-package test-patterns test-portable test-ray fuzz lint

serve: $(RUN_VENV)/installed  ## Serve the built-in sample graph
	$(RUN_VENV)/bin/cgdb serve $(ARGS)

test: $(VENV)/installed  ## The quick tests, with Cython's bounds checks on
	$(VENV)/bin/pytest -q $(ARGS)

test-lowest: $(LOWEST_VENV)/installed  ## The quick tests, on the lowest versions that pyproject.toml allows
	PATH=$(abspath $(LOWEST_VENV))/bin:$$PATH $(LOWEST_VENV)/bin/pytest -q $(ARGS)

test-shared: $(VENV)/installed  ## The tests that read the data sets in ../shared
	$(VENV)/bin/pytest -q -m 'shared and not java' $(ARGS)

nginx:
	command -v nginx || test -x /usr/sbin/nginx || { $(APT) update && $(APT) install -y --no-install-recommends nginx; }

test-clients: $(VENV)/installed nginx  ## The Console, stock drivers and curl against a running server, and behind nginx
	$(VENV)/bin/pytest -q -m clients tests/clients $(ARGS)

test-docs: $(VENV)/installed  ## The commands and snippets in the manual and in --help, and the examples
	$(VENV)/bin/pytest -q -m docs tests/docs $(ARGS)

test-page: $(VENV)/installed nginx  ## The page, in headless Chromium; CHROMIUM names one that is not on PATH
	test -n "$$CHROMIUM" || command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| { $(APT) update && $(APT) install -y --no-install-recommends chromium; }
	$(VENV)/bin/pytest -q -m page tests/page $(ARGS)

test-package: $(VENV)/installed  ## An sdist, a wheel from it, and the installed command
	$(VENV)/bin/pytest -q -m package tests/test_package.py $(ARGS)

test-patterns: $(VENV)/installed  ## Generated regular expressions against the JDK
	$(VENV)/bin/pytest -q -m java tests/gremlin/test_patterns_in_java.py $(ARGS)

PORTABLE_TESTS = tests/core/succinct tests/core/graph/test_calls.py tests/gremlin/test_cases.py
test-portable: $(VENV)/installed  ## The fallbacks of the vector kernels, on an emulated x86-64 without AVX2
	command -v qemu-x86_64 || { $(APT) update && $(APT) install -y --no-install-recommends qemu-user; }
	OPENBLAS_CORETYPE=Nehalem qemu-x86_64 -cpu Nehalem $(VENV)/bin/python -m pytest -q $(PORTABLE_TESTS) $(ARGS)

RAY = 'ray>=2.61,<3'
test-ray: $(VENV)/installed  ## The server and conformance on Ray, in a network namespace with only loopback
	$(VENV)/bin/pip install -q $(RAY)
	$(VENV)/bin/python -m tests.support.isolation $(VENV)/bin/pytest -q -m ray tests/cluster
	$(VENV)/bin/python -m conformance --ray $(ARGS)

FUZZ_TARGETS ?= graphbinary graphson script plain frames
FUZZ_SECONDS ?= 600
fuzz: $(VENV)/installed  ## Fuzz each reader of requests; see fuzz/README.md
	$(VENV)/bin/pip install -q 'atheris>=3,<4'
	for target in $(FUZZ_TARGETS); do $(VENV)/bin/python -m fuzz $$target -max_total_time=$(FUZZ_SECONDS) || exit; done

conformance: $(VENV)/installed  ## TinkerPop's scenarios, and random traversals against its server (JDK, Maven)
	$(VENV)/bin/python -m conformance $(ARGS)

BENCHMARK_PACKAGES = igraph ladybug networkit networkx
benchmark-scaling: BENCHMARK_PACKAGES = $(RAY)
# The safe path makes Python import the optimised package, and not its sources in this folder.
benchmark-%: $(RUN_VENV)/installed  ## benchmarks/%, such as benchmark-speed; see docs/performance.md
	$(RUN_VENV)/bin/pip install -q $(BENCHMARK_PACKAGES)
	echo $(CURDIR) > $$(echo $(RUN_VENV)/lib/*/site-packages)/checkout.pth
	PYTHONSAFEPATH=1 $(RUN_VENV)/bin/python -m benchmarks.$* $(ARGS)

lint: $(VENV)/installed
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/cython-lint $$(find tinkergraph_cgdb benchmarks -name '*.pyx' -o -name '*.pxd')
	$(VENV)/bin/mypy
	@# The editable install hides the source folder from import-linter unless it stands aside.
	MESONPY_EDITABLE_SKIP=$$(ls -d $(CURDIR)/build/cp* | paste -sd:) $(VENV)/bin/lint-imports

# An editable install, which recompiles changed Cython on import.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install -q meson-python ninja Cython numpy
	$(VENV)/bin/pip install -q $(CHECKED) -e '.[dev]'
	touch $@

$(LOWEST_VENV)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST_VENV)
	$(PYTHON) tests/support/lowest_versions.py >$(LOWEST_VENV)/lowest.txt
	$(LOWEST_VENV)/bin/pip install -q ninja -r $(LOWEST_VENV)/lowest.txt
	rm -rf build/lowest
	PATH=$(abspath $(LOWEST_VENV))/bin:$$PATH pip install -q $(CHECKED) -Cbuild-dir=build/lowest -e .
	touch $@

# The optimised build that users get, for serving and for benchmarks.
$(RUN_VENV)/installed: pyproject.toml meson.build $(shell find tinkergraph_cgdb -type f -not -name '*.pyc')
	test -d $(RUN_VENV) || $(PYTHON) -m venv $(RUN_VENV)
	$(RUN_VENV)/bin/pip install -q meson-python ninja Cython numpy
	PATH=$(abspath $(RUN_VENV))/bin:$$PATH pip install -q --no-build-isolation -Cbuild-dir=build/release .
	touch $@
