#!/bin/sh
# The image runs this once, after its own set-up. InfluxQL finds a bucket through a DBRP mapping.
set -eu
influx v1 dbrp create --org "$DOCKER_INFLUXDB_INIT_ORG" --db pgcd --rp autogen --default \
    --bucket-id "$DOCKER_INFLUXDB_INIT_BUCKET_ID"
influx v1 auth create --org "$DOCKER_INFLUXDB_INIT_ORG" --username grafana \
    --password "$INFLUXDB_READER_PASSWORD" --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID"
