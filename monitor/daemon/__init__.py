"""The running station: acquisition threads, the engine, alerts and checkpoints."""
