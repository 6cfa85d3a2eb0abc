"""Monitored parts. Each sub-package is one kind and exports its class as `ASSET`; plain modules are shared."""
