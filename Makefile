# `make` installs rbfmu into .venv, and `make test` runs the tests. Each sets up only what is out of date.
# `make dev` is for work on the kernels: it rebuilds the modules that an edit reaches, or those named in ONLY.
PYTHON ?= python3
VENV ?= .venv
INSTALL = $(VENV)/bin/pip install --quiet --disable-pip-version-check
SOURCES = pyproject.toml setup.py rbfmu/fmu/flags.py $(wildcard pyx/*.* pyx/*/*.*)

.PHONY: install test dev
install: $(VENV)/installed

test: $(VENV)/test-tools
	$(VENV)/bin/pytest -n auto

dev: $(VENV)/dev-tools
	$(VENV)/bin/python setup.py --quiet build_ext --inplace --only "$(ONLY)"

$(VENV)/bin/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(VENV)/bin/pip
	@echo "Compiling rbfmu and installing what it needs, which takes a few minutes the first time."
	$(INSTALL) --editable .
	@touch $@

# By name, pip adds the extra to the rbfmu just installed, and does not compile it again.
$(VENV)/test-tools: $(VENV)/installed
	$(INSTALL) "rbfmu[test]"
	@touch $@

$(VENV)/dev-tools: pyproject.toml | $(VENV)/bin/pip
	$(MAKE) $(VENV)/test-tools
	$(INSTALL) "rbfmu[dev]"
	@touch $@
