# Alerting rules for stations that Prometheus scrapes as the job "railvib", and for a fleet's /metrics.
# The station has already applied its delays and hysteresis, so its own alerts need no `for`.
groups:
  - name: railvib
    rules:
      - alert: RailvibAlarm
        expr: railvib_alert_active{severity="alarm"} unless railvib_alert_shelved
        labels:
          severity: critical
        annotations:
          summary: "Alarm on {{ $labels.asset }}: {{ $labels.code }}"

      - alert: RailvibWarning
        expr: railvib_alert_active{severity="warning"} unless railvib_alert_shelved
        annotations:
          summary: 'Warning on {{ or $labels.asset $labels.source "the station" }}: {{ $labels.code }}'

      - alert: RailvibShortLife
        expr: railvib_remaining_life_seconds{bound="p05"} < 500 * 3600
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.asset }} may have less than 500 running hours left"

      - alert: RailvibStationDown
        expr: up{job="railvib"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer, so nothing is known of its parts"

      # A vehicle at rest is not evaluated either, which is why this waits so long.
      - alert: RailvibNotJudged
        expr: railvib_asset_state{state="unknown"} == 1
        for: 3d
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.asset }} has not been evaluated for three days"

      - alert: RailvibLosingSamples
        expr: rate(railvib_samples_lost_total[10m]) > 0.01 * rate(railvib_samples_total[10m])
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Source {{ $labels.source }} loses more than 1% of its samples"

      - alert: RailvibUplinkStuck
        expr: min_over_time(railvib_outbox_messages[1h]) > 30
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "Messages have been waiting for the broker for over an hour"

      - alert: RailvibAlertsDropped
        expr: increase(railvib_store_dropped_total{what="alert_messages"}[1h]) > 0
        labels:
          severity: critical
        annotations:
          summary: "The outbox is full, and alerts were dropped from it"

      - alert: RailvibDamagedValues
        expr: increase(railvib_store_dropped_total{what="damaged_values"}[1h]) > 0 or railvib_fleet_damaged_values_total > 0
        labels:
          severity: warning
        annotations:
          summary: "A database had unreadable values; check its disk"

  - name: railvib-fleet
    rules:
      # Long enough for tunnels and valleys. Lengthen it for wagons that switch off when they stand.
      - alert: RailvibStationSilent
        expr: railvib_station_up == 0
        for: 6h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.station }} has been offline for six hours, so nothing is known of its parts"

      - alert: RailvibFleetWithoutBroker
        expr: railvib_fleet_mqtt_connected == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The gateway is not subscribed, so no alert arrives"

      - alert: RailvibFleetDiskFails
        expr: railvib_fleet_store_writable == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The gateway cannot store messages, so they wait in the broker"

      - alert: RailvibFleetHistoryWaits
        expr: railvib_fleet_history_up == 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The history cannot be written, and waits on the gateway's disk"
