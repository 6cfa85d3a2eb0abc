"""The sizing calculations behind `railvib design`."""
