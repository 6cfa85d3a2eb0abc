"""`railvib analyze`: one module per kind."""

from monitor.cli._group import PackageGroup

command = PackageGroup(__name__, "analyze", "Run the daemon's own analysis on recordings.")
