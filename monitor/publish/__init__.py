"""Outputs: MQTT, Prometheus, the web page and reports. They format results, and do no analysis."""
