PYTHON ?= $(shell sh scripts/find-python)
# LOBSTER's free AAPL sample, for the benchmark's row on real flow.
LOBSTER ?= $(wildcard ../shared/data/*_message_*.csv.gz)

# An editable install is plain Python, so the compiled build has an environment of its own.
PLAIN := .venv
COMPILED := .venv-compiled
LOWEST := .venv-lowest
FREQTRADE := .venv-freqtrade
INSTALL := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# These take minutes, since they install this release and an earlier one, and run the benchmark.
INSTALLING := tests/packaging tests/releases/test_upgrading.py
# These drive a browser, a proxy, a message broker or a fuzzer, or inject faults.
SURROUNDINGS := tests/console tests/deployment tests/relay tests/faults \
	tests/gateways/rest/test_fuzzing.py
# PAMS needs NumPy 1, and bourse then needs a pandas that can use it. Its wheels end at Python 3.12.
PEERS := pams 'pandas<3' 'bourse; python_version < "3.13"'
BUILT_FROM := app engine client migrations pyproject.toml constraints.txt hatch_build.py
SOURCES := $(shell find $(BUILT_FROM) -type f -not -name '*.pyc')

# The environments are installed with no bytecode, and each start would compile every library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run compiled test test-surroundings test-installing test-compiled test-lowest lint bench \
	simulate storms freqtrade up clean

# It compiles nothing, because that takes longer than a first trade should.
run: $(PLAIN)/.montage
	@if [ -f $(COMPILED)/.montage ] && \
		[ -z "$$(find $(BUILT_FROM) -type f -not -name '*.pyc' -newer $(COMPILED)/.montage)" ]; then \
		exec $(COMPILED)/bin/montage demo $(ARGS); \
	else \
		echo "This is the plain Python build. For a faster one, run: make compiled"; \
		exec $(PLAIN)/bin/montage demo $(ARGS); \
	fi

compiled: $(COMPILED)/.montage

test: $(PLAIN)/.montage $(PLAIN)/.tools
	$(PLAIN)/bin/pytest -q -n 3 --dist worksteal $(INSTALLING:%=--ignore %) \
		$(SURROUNDINGS:%=--ignore %) $(ARGS)

test-surroundings: $(PLAIN)/.montage $(PLAIN)/.tools
	$(PLAIN)/bin/pytest -q -n 3 --dist worksteal $(ARGS) $(SURROUNDINGS)

test-installing: $(PLAIN)/.montage $(PLAIN)/.tools
	$(PLAIN)/bin/pytest -q -n 3 --dist worksteal $(ARGS) $(INSTALLING)

test-compiled: $(COMPILED)/.montage $(COMPILED)/.tools
	$(COMPILED)/bin/pytest -q -n 3 --dist worksteal $(INSTALLING:%=--ignore %) $(ARGS)

# The tests that lean most on the libraries, with the lowest version of each that is allowed.
test-lowest: $(LOWEST)/.montage
	$(LOWEST)/bin/pytest -q -n 3 --dist worksteal -W ignore::DeprecationWarning $(ARGS) \
		tests/gateways/rest/test_orders.py tests/cli/test_operating.py \
		tests/access/test_keys_and_privacy.py \
		tests/recovery/test_recovery.py tests/client \
		tests/server/test_requests.py tests/deployment/test_surroundings.py \
		tests/relay/test_relay.py \
		tests/deployment/test_databases.py::test_hostile_settings_change_nothing \
		tests/reports/test_money.py tests/order_files/test_order_files.py \
		tests/library/test_exchange.py tests/environments

lint: $(PLAIN)/.montage $(PLAIN)/.tools
	$(PLAIN)/bin/ruff check .
	$(PLAIN)/bin/ruff format --check .
	$(PLAIN)/bin/mypy --strict
	$(PLAIN)/bin/lint-imports --no-cache

bench: $(COMPILED)/.montage $(COMPILED)/.tools
	$(COMPILED)/bin/python -m pip install --quiet --disable-pip-version-check $(PEERS)
	PYTHONPATH=tests $(COMPILED)/bin/python bench/run.py $(LOBSTER:%=--lobster %) $(ARGS)

simulate: $(PLAIN)/.montage $(PLAIN)/.tools
	PYTHONPATH=tests $(PLAIN)/bin/python bench/simulate.py $(ARGS)

storms: $(PLAIN)/.montage
	PYTHONPATH=tests $(PLAIN)/bin/python -m support.stormy_days $(or $(ARGS),2000)
	PYTHONPATH=tests $(PLAIN)/bin/python -m support.funded_days $(or $(ARGS),2000)

# Freqtrade, unchanged and in live mode, buys and sells on the demo.
freqtrade: $(PLAIN)/.montage $(FREQTRADE)/.freqtrade
	PYTHONPATH=client $(FREQTRADE)/bin/python examples/freqtrade/round_trip.py \
		--montage $(PLAIN)/bin/montage $(ARGS)

up:
	docker compose up --build

clean:
	rm -rf $(PLAIN) $(COMPILED) $(LOWEST) $(FREQTRADE) dist

$(PLAIN)/pyvenv.cfg $(COMPILED)/pyvenv.cfg $(LOWEST)/pyvenv.cfg $(FREQTRADE)/pyvenv.cfg:
	@python="$(PYTHON)" && test -n "$$python" && "$$python" -m venv $(@D)

$(PLAIN)/.montage: pyproject.toml constraints.txt | $(PLAIN)/pyvenv.cfg
	@echo "Installing Montage..."
	@$(PLAIN)/bin/python $(INSTALL) --no-compile --editable .
	@touch $@

$(COMPILED)/.montage: $(SOURCES) | $(COMPILED)/pyvenv.cfg
	@echo "Installing Montage and compiling it, which takes some minutes..."
	@$(COMPILED)/bin/python $(INSTALL) .
	@touch $@

$(LOWEST)/.montage: pyproject.toml | $(LOWEST)/pyvenv.cfg
	$(LOWEST)/bin/python scripts/lowest-versions > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--constraint $(LOWEST)/constraints.txt --editable '.[gym,nats,pandas,plot]' \
		hypothesis mypy pytest pytest-xdist
	@touch $@

# Pinned, since another release may reach an address that the example's config does not cover.
$(FREQTRADE)/.freqtrade: | $(FREQTRADE)/pyvenv.cfg
	@echo "Installing Freqtrade..."
	@$(FREQTRADE)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		--prefer-binary freqtrade==2026.9 httpx websockets
	@touch $@

%/.tools: requirements-dev.txt constraints.txt | %/pyvenv.cfg
	$(@D)/bin/python $(INSTALL) --no-compile --requirement requirements-dev.txt
	@touch $@
