PYTHON ?= python3
BIN := .venv/bin
# The tests start pgcd many times, and each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test faults systemd lint system-packages

demo: .venv/.product
	$(BIN)/pgcd demo

test: system-packages tests/node/node_modules lint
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

$(BIN)/pip:
	$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/debian-packages python3-venv
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.tests: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@ .venv/.product
