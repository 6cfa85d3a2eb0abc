"""`railvib design`: one module per calculation."""

from monitor.cli._group import PackageGroup

command = PackageGroup(__name__, "design", "Size and check parts by the papers' methods.")
