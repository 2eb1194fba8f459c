PYTHON ?= python3
BIN := .venv/bin
# The tests start pgcd many times, and each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest faults systemd lint system-packages

demo: .venv/.product
	$(BIN)/pgcd demo

# Side by side, since pip, npm and mypy each use one core.
test:
	$(MAKE) --no-print-directory --jobs=2 lint pytest

pytest: system-packages tests/node/node_modules .venv/.tests
	$(BIN)/pytest -q -n 3 --dist worksteal

faults: system-packages .venv/.tests
	$(BIN)/python -m tests.faults

systemd: .venv/.tests
	.ci/debian-packages systemctl:systemd /usr/bin/python3:python3 mosquitto \
		mosquitto_sub:mosquitto-clients sudo adduser git
	/usr/bin/python3 -c 'import ensurepip' 2>/dev/null || .ci/debian-packages python3-venv
	$(BIN)/python -m tests.systemd

lint: .venv/.tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system-packages:
	.ci/debian-packages mosquitto mosquitto_sub:mosquitto-clients influxd:influxdb \
		victoria-metrics nats-server mbpoll socat chromium chromedriver:chromium-driver \
		systemd-analyze:systemd pdftotext:poppler-utils npm openssl git

tests/node/node_modules: tests/node/package.json | system-packages
	cd tests/node && npm install --silent --no-package-lock --ignore-scripts --omit=optional
	touch $@

# After system-packages where both are wanted: apt does one job at a time.
$(BIN)/pip: | $(if $(filter pytest,$(MAKECMDGOALS)),system-packages)
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/debian-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.tests: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[test]'
	touch $@ .venv/.product
