# `make` installs rbfmu into .venv, and `make test` runs the tests. Each sets up only what is out of date.
PYTHON ?= python3
VENV ?= .venv
INSTALL = $(VENV)/bin/pip install --quiet --disable-pip-version-check
SOURCES = pyproject.toml setup.py rbfmu/fmu/flags.py $(wildcard pyx/*.* pyx/*/*.*)

.PHONY: install test
install: $(VENV)/installed

test: $(VENV)/test-tools
	$(VENV)/bin/pytest -n auto

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(VENV)/bin/pip
	@echo "Compiling rbfmu and installing what it needs, which takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

# By name, pip adds the extra to the rbfmu just installed, and does not compile it again.
$(VENV)/test-tools: $(VENV)/installed
	$(INSTALL) "rbfmu[test]"
	@touch $@
