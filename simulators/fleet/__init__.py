"""Wagons that speak as stations do, over real MQTT connections."""
