"""Envelope analysis, which names the damaged part."""
