"""The fleet gateway: it receives many stations' MQTT messages, shows them together, and writes their history.

broker -> Session -> parse -> StationRegistry -> FleetOverview -> page, API
                                     `-> Spooler -> FleetStore -> HistoryWriter -> VictoriaMetrics
"""
