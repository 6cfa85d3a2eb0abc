"""The track under a wheel: corrugation and isolated impacts, as events with a position. See docs/track.md."""
