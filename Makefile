# `make` installs rbfmu into .venv, and `make test` runs the tests. Each sets up only what is out of date.
PYTHON ?= python3
INSTALL = .venv/bin/pip install --quiet --disable-pip-version-check
SOURCES = pyproject.toml setup.py rbfmu/fmu/flags.py $(wildcard pyx/*.* pyx/fmi/*.*)

.PHONY: install test
install: .venv/installed

test: .venv/test-tools
	.venv/bin/pytest -n auto

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | .venv/bin/pip
	@echo "Compiling rbfmu and installing what it needs, which takes about two minutes."
	$(INSTALL) --editable .
	@touch $@

# By name, pip adds the extra to the rbfmu just installed, and does not compile it again.
.venv/test-tools: .venv/installed
	$(INSTALL) "rbfmu[test]"
	@touch $@
