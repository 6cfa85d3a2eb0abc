"""The types that assets, the daemon, the store and the publishers share."""
