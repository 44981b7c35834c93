PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
APT := $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get -qq
# Debian puts the broker in /usr/sbin, which is not on a user's PATH.
export PATH := $(PATH):/usr/sbin:/usr/local/sbin

.PHONY: demo test lint mosquitto clean

demo: $(VENV)/.installed
	$(BIN)/rockjack demo --speed 20 --data rockjack-data

test: lint mosquitto
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

mosquitto:
	@if command -v mosquitto >/dev/null && command -v mosquitto_sub >/dev/null; then :; \
	elif command -v apt-get >/dev/null; then $(APT) update && $(APT) install -y mosquitto mosquitto-clients; \
	elif command -v brew >/dev/null; then brew install mosquitto; \
	else echo "Install Mosquitto and its clients, then run make test again." >&2; exit 1; fi

# Debian and Pi OS ship the venv module apart from Python.
$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || { $(APT) update && $(APT) install -y python3-venv; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ $(VENV)/.installed

clean:
	rm -rf $(VENV) dist .*_cache .hypothesis
