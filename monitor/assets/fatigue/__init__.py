"""Fatigue of a welded structure, from a strain gauge."""

from monitor.assets.fatigue.asset import Fatigue

ASSET = Fatigue
