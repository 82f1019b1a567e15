# Other programs open our files. They are large and pin old libraries, so they get their own environment.
ORACLE_VENV ?= .venv-oracles

.PHONY: test-oracles

$(ORACLE_VENV)/installed: pyproject.toml tests/oracles/requirements.txt tests/oracles/requirements-no-deps.txt
	$(PYTHON) -m venv $(ORACLE_VENV)
	$(ORACLE_VENV)/bin/python -m pip install --quiet --editable . --requirement tests/oracles/requirements.txt
	$(ORACLE_VENV)/bin/python -m pip install --quiet --no-deps --requirement tests/oracles/requirements-no-deps.txt
	touch $@

# The files are not named test_*, so a plain pytest run passes them by.
# OpenQuake would compile for minutes on import, and none of that code is needed here.
test-oracles: $(ORACLE_VENV)/installed
	NUMBA_DISABLE_JIT=1 $(ORACLE_VENV)/bin/pytest tests/oracles/opens_in_*.py
