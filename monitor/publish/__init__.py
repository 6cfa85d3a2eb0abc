"""The ways out: MQTT, Prometheus, the web page and reports. They read; they compute nothing."""
