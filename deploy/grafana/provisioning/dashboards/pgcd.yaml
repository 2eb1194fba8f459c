apiVersion: 1
providers:
  - name: pgcd
    folder: pgcd
    type: file
    options:
      path: /etc/grafana/dashboards
