PYTHON ?= $(shell sh scripts/find-python)
# LOBSTER's free AAPL sample, for the benchmark's row on real flow.
LOBSTER ?= $(wildcard ../shared/data/*_message_*.csv.gz)

# An editable install is plain Python, so the compiled build has an environment of its own.
PLAIN := .venv
COMPILED := .venv-compiled
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
SOURCES := $(shell find app engine migrations montage_client -type f -not -name '*.pyc')

.PHONY: run test test-compiled lint bench up clean

run: $(COMPILED)/.montage
	@$(COMPILED)/bin/montage demo $(ARGS)

test: $(PLAIN)/.tools
	$(PLAIN)/bin/pytest -q -n 2 --dist worksteal $(ARGS)

test-compiled: $(COMPILED)/.montage $(COMPILED)/.tools
	$(COMPILED)/bin/pytest -q -n 2 --dist worksteal --ignore tests/packaging $(ARGS)

lint: $(PLAIN)/.tools
	$(PLAIN)/bin/ruff check .
	$(PLAIN)/bin/ruff format --check .
	$(PLAIN)/bin/mypy --strict
	$(PLAIN)/bin/lint-imports --no-cache

bench: $(COMPILED)/.montage $(COMPILED)/.tools
	PYTHONPATH=tests $(COMPILED)/bin/python bench/run.py $(LOBSTER:%=--lobster %) $(ARGS)

up: .env
	docker compose up --build

clean:
	rm -rf $(PLAIN) $(COMPILED) build dist *.egg-info

.env:
	umask 077 && for name in POSTGRES_PASSWORD MONTAGE_ADMIN_KEY; do \
	    echo "$$name=$$(od -An -tx1 -N24 /dev/urandom | tr -d ' \n')"; done > $@

$(PLAIN)/pyvenv.cfg $(COMPILED)/pyvenv.cfg:
	@python="$(PYTHON)" && test -n "$$python" && "$$python" -m venv $(@D)

$(PLAIN)/.tools: pyproject.toml requirements-dev.txt constraints.txt | $(PLAIN)/pyvenv.cfg
	$(PLAIN)/bin/python $(INSTALL) --editable . --requirement requirements-dev.txt
	@touch $@

$(COMPILED)/.montage: pyproject.toml constraints.txt setup.py $(SOURCES) | $(COMPILED)/pyvenv.cfg
	@echo "Installing Montage and compiling its engine..."
	@rm -rf build/lib*
	@$(COMPILED)/bin/python $(INSTALL) .
	@touch $@

$(COMPILED)/.tools: requirements-dev.txt constraints.txt | $(COMPILED)/pyvenv.cfg
	$(COMPILED)/bin/python $(INSTALL) --requirement requirements-dev.txt
	@touch $@
