# QGIS belongs to the system's Python, which need not be the first on the PATH.
PYTHON ?= /usr/bin/python3
PROFILE ?= default
TOOLS := pytest==8.4.2 ruff==0.17.7 mypy==2.4.1 import-linter==2.18
GUARDS := bandit==1.9.4 PyQt6==6.12.1
BIN := .venv/bin
SOURCES = plugin.py $(shell find core ui -name '*.py' | sort)

.PHONY: demo quick test check guards stress package install bench figures pictures messages tools

demo: tools  ## Adjust the example in headless QGIS; the results land in demo/
	$(BIN)/python -m tests.tools.demo demo

quick: tools  ## The tests that need neither QGIS nor long simulation
	$(BIN)/python -m pytest -q -m "not slow" tests/core $(ARGS)

test: tools  ## All tests, the QGIS ones in real QGIS
	$(BIN)/python -m pytest $(ARGS)

# mypy names a package after its folder, and the checkout's may be called anything.
check: tools  ## Style, types and the order of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .venv/src && ln -sfn ../.. .venv/src/netadjust
	cd .venv/src && ../bin/mypy --config-file netadjust/pyproject.toml \
		-m netadjust -m netadjust.plugin -p netadjust.core -p netadjust.ui
	cd .venv/src && ../bin/lint-imports --no-logo --no-cache netadjust/pyproject.toml

guards: tools  ## What stands in for Windows, QGIS 4 and the plugin repository's scan
	$(BIN)/python -m pip install --quiet $(GUARDS)
	$(BIN)/python -m tests.guards.scan
	$(BIN)/python -m tests.guards.qt6
	$(BIN)/python -m pytest -p tests.guards.narrow_integers tests/core tests/ui/test_command.py \
		--ignore tests/core/earth/test_sweep.py

stress: tools  ## Long random use of the desktop; ARGS="--seed 2 --steps 300 --stations 10000 --valgrind"
	$(BIN)/python -m tests.tools.stress $(ARGS)

package:  ## dist/netadjust-VERSION.zip; to publish it, ARGS="--email … --repository … …"
	python3 -m tests.tools.package zip dist $(ARGS)

install:  ## Into the QGIS profile PROFILE
	python3 -m tests.tools.package install "$(PROFILE)"

bench: tools  ## Speed and memory; DYNADJUST, GAMA_LOCAL and SNAP name the programs to compare with
	$(BIN)/python -m tests.bench $(ARGS)

figures: tools  ## How often blunders are found and sheets are read, by simulation
	$(BIN)/python -m tests.tools.figures $(ARGS)

pictures: tools  ## The pictures of the README and the manual
	$(BIN)/python -m tests.tools.pictures docs/pictures

messages:  ## build/netadjust.pot, the template for a translation
	mkdir -p build
	xgettext --from-code=UTF-8 --keyword=tr --output=build/netadjust.pot $(SOURCES)

tools:
	@sh tests/tools/install-tools.sh "$(PYTHON)" $(TOOLS)
