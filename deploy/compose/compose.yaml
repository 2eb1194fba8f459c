# A server for one or many stations: broker, database and dashboards. See docs/scada/grafana.md.
name: pgcd

services:
  mosquitto:
    image: eclipse-mosquitto:2.0
    restart: unless-stopped
    # It starts with no users at all.
    command:
      - sh
      - -c
      - >-
        cd /mosquitto/data && touch passwords && chown mosquitto:mosquitto passwords &&
        chmod 600 passwords && exec mosquitto -c /mosquitto/config/mosquitto.conf
    ports:
      - "${BIND:-127.0.0.1}:1883:1883"
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto/acl:/mosquitto/config/acl:ro
      - mosquitto:/mosquitto/data

  influxdb:
    image: influxdb:2.7
    restart: unless-stopped
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: gas
      DOCKER_INFLUXDB_INIT_BUCKET: pgcd
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run ./make-passwords}
      INFLUXDB_READER_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run ./make-passwords}
      INFLUXD_REPORTING_DISABLED: "true"
    ports:
      - "${BIND:-127.0.0.1}:8086:8086"
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  grafana:
    image: grafana/grafana:13.2.3
    restart: unless-stopped
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./make-passwords}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./make-passwords}
      GF_USERS_ALLOW_SIGN_UP: "false"
      GF_USERS_DEFAULT_LANGUAGE: ${GRAFANA_LANGUAGE:-en-US}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      INFLUXDB_READER_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run ./make-passwords}
    ports:
      - "${BIND:-127.0.0.1}:3000:3000"
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  mosquitto:
  influxdb:
  influxdb-config:
  grafana:
