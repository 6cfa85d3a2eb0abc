"""Many stations in one view. The broker carries the traffic and VictoriaMetrics keeps the history; this joins them."""
