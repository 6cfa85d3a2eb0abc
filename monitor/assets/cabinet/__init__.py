"""A trackside cabinet: the vibration of its frame, the trains that cause it, and the health of its springs."""
