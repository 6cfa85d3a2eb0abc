# promtool test rules rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: the station's own alerts pass through unless they are shelved
    interval: 1m
    input_series:
      - { series: 'railvib_alert_active{asset="axlebox",code="outer_race",severity="alarm"}', values: "_ _ 1x20" }
      - { series: 'railvib_alert_shelved{asset="axlebox",code="outer_race",severity="alarm"}', values: "_x10 1x10" }
      - { series: 'railvib_alert_active{source="gauges",code="unplugged",severity="warning"}', values: "1x3 stale" }
    alert_rule_test:
      - { eval_time: 1m, alertname: RailvibAlarm }
      - eval_time: 3m
        alertname: RailvibAlarm
        exp_alerts:
          - exp_labels: { asset: axlebox, code: outer_race, severity: critical }
            exp_annotations: { summary: "Alarm on axlebox: outer_race" }
      - { eval_time: 15m, alertname: RailvibAlarm }
      - eval_time: 3m
        alertname: RailvibWarning
        exp_alerts:
          - exp_labels: { source: gauges, code: unplugged, severity: warning }
            exp_annotations: { summary: "Warning on gauges: unplugged" }
      - { eval_time: 6m, alertname: RailvibWarning }

  - name: a life is short by its cautious end
    interval: 1m
    input_series:
      - { series: 'railvib_remaining_life_seconds{asset="sill",bound="p05"}', values: "1700000x30" }
      - { series: 'railvib_remaining_life_seconds{asset="sill",bound="p50"}', values: "1750000x30" }
      - { series: 'railvib_remaining_life_seconds{asset="bar",bound="p05"}', values: "1900000x30" }
    alert_rule_test:
      - { eval_time: 10m, alertname: RailvibShortLife }
      - eval_time: 20m
        alertname: RailvibShortLife
        exp_alerts:
          - exp_labels: { asset: sill, bound: p05, severity: warning }
            exp_annotations: { summary: sill may have less than 500 running hours left }

  - name: silence is not health
    interval: 1m
    input_series:
      - { series: 'up{job="railvib",instance="crossing-17"}', values: "1 1 0x20" }
      - { series: 'railvib_asset_state{asset="axlebox",state="unknown"}', values: "1x4500" }
      - { series: 'railvib_asset_state{asset="sill",state="unknown"}', values: "1x3000 0x1500" }
    alert_rule_test:
      - { eval_time: 4m, alertname: RailvibStationDown }
      - eval_time: 10m
        alertname: RailvibStationDown
        exp_alerts:
          - exp_labels: { job: railvib, instance: crossing-17, severity: critical }
            exp_annotations: { summary: "crossing-17 does not answer, so nothing is known of its parts" }
      - { eval_time: 2d, alertname: RailvibNotJudged }
      - eval_time: 73h
        alertname: RailvibNotJudged
        exp_alerts:
          - exp_labels: { asset: axlebox, state: unknown, severity: warning }
            exp_annotations: { summary: axlebox has not been evaluated for three days }

  - name: losses
    interval: 1m
    input_series:
      - { series: 'railvib_samples_total{source="bad"}', values: "0+60000x200" }
      - { series: 'railvib_samples_lost_total{source="bad"}', values: "0+1200x200" }
      - { series: 'railvib_samples_total{source="good"}', values: "0+60000x200" }
      - { series: 'railvib_samples_lost_total{source="good"}', values: "0+10x200" }
      - { series: "railvib_outbox_messages", values: "0+1x200" }
      - { series: 'railvib_store_dropped_total{what="alert_messages"}', values: "0x100 5x100" }
      - { series: 'railvib_store_dropped_total{what="reading_messages"}', values: "0+3x200" }
    alert_rule_test:
      - { eval_time: 5m, alertname: RailvibLosingSamples }
      - eval_time: 30m
        alertname: RailvibLosingSamples
        exp_alerts:
          - exp_labels: { source: bad, severity: warning }
            exp_annotations: { summary: Source bad loses more than 1% of its samples }
      - { eval_time: 100m, alertname: RailvibUplinkStuck }
      - eval_time: 180m
        alertname: RailvibUplinkStuck
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Messages have been waiting for the broker for over an hour }
      - { eval_time: 90m, alertname: RailvibAlertsDropped }
      - eval_time: 110m
        alertname: RailvibAlertsDropped
        exp_alerts:
          - exp_labels: { what: alert_messages, severity: critical }
            exp_annotations: { summary: "The outbox is full, and alerts were dropped from it" }

  - name: a dead wagon and the gateway's own failures fire, but a tunnel does not
    interval: 1m
    input_series:
      - { series: 'railvib_station_up{station="dead"}', values: "0x400" }
      - { series: 'railvib_station_up{station="tunnel"}', values: "1x330 0x70" }
      - { series: "railvib_fleet_mqtt_connected", values: "0x400" }
      - { series: "railvib_fleet_store_writable", values: "0x400" }
      - { series: "railvib_fleet_history_up", values: "0x400" }
    promql_expr_test:
      - { expr: 'count(ALERTS{alertstate="firing"})', eval_time: 3m, exp_samples: [] }
      - { expr: 'count(ALERTS{alertstate="firing"})', eval_time: 390m, exp_samples: [{ labels: "{}", value: 4 }] }
