"""Simulated wagons that publish a station's messages over real MQTT connections."""
