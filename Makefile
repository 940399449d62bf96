# Needs only Python 3.11 or later. ARGS goes to the command: make serve ARGS="--port 8080"
PYTHON ?= python3
ARGS ?=

# Paths are relative, and tools run through the interpreter, so that the checkout's own path may hold spaces.
VENV_PYTHON := .venv/bin/python
PACKAGES := api cli client core migrations store worker

.PHONY: serve test verify lint bench docs typing-links

serve: .venv/installed
	@exec $(VENV_PYTHON) -P -m epiphase.cli serve $(ARGS)

# The servers are installed and the kernels compiled once, before the processes that share the tests would each do it.
# Threads in the linear algebra would only compete with those processes. The tests start Python hundreds of times, so
# its bytecode is kept even where the environment says otherwise. tests/scheduling.py orders the files.
test: export PYTHONDONTWRITEBYTECODE :=
test: .venv/installed-dev
	$(VENV_PYTHON) -P -m epiphase.cli setup
	OPENBLAS_NUM_THREADS=1 $(VENV_PYTHON) -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

verify: .venv/installed-dev
	$(VENV_PYTHON) -m pytest -m verify --timeout 7200 $(ARGS)

lint: .venv/installed-dev typing-links
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	cd build/typing && ../../$(VENV_PYTHON) -P -m mypy --config-file ../../pyproject.toml -p epiphase
	.venv/bin/lint-imports

bench: .venv/installed-dev
	$(VENV_PYTHON) -m benchmarks $(ARGS)

# The reference in docs/python.md is made from the docstrings.
docs: .venv/installed-dev
	$(VENV_PYTHON) -m tests.docs.reference

# mypy and editors do not follow the package-dir mapping in pyproject.toml, so they get it as links.
typing-links:
	@mkdir -p build/typing/epiphase
	@touch build/typing/epiphase/__init__.py
	@for package in $(PACKAGES); do ln -sfn ../../../$$package build/typing/epiphase/$$package; done

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Epiphase needs Python 3.11 or later; name one, as in: make serve PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | .venv/bin/pip
	@echo "Installing Epiphase and its packages into .venv"
	$(VENV_PYTHON) -m pip install --requirement requirements.txt --editable .
	@touch $@

.venv/installed-dev: requirements-dev.txt pyproject.toml | .venv/bin/pip
	@echo "Installing Epiphase, its packages and the development tools into .venv"
	$(VENV_PYTHON) -m pip install --requirement requirements-dev.txt --editable .
	@touch $@ .venv/installed
