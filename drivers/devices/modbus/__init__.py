"""Registers of Modbus units, on a serial line or over TCP."""
