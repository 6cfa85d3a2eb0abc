"""Fatigue of a welded detail: strain gauge → stress → rainflow cycles → damage → remaining life."""
