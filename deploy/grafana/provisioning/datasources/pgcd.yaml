apiVersion: 1
datasources:
  - name: pgcd
    uid: pgcd
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    user: grafana
    jsonData:
      dbName: pgcd
      httpMode: POST
    secureJsonData:
      password: $INFLUXDB_READER_PASSWORD
