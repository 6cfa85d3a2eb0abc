"""A command group whose commands are the modules of a package."""

import importlib
import pkgutil

import click


class PackageGroup(click.Group):
    """`package/some_name.py` gives the command `some-name` through its `command`.

    Help imports every such module, so they import numpy, numba and the like only inside their functions.
    """

    def __init__(self, package: str, name: str, help: str) -> None:
        super().__init__(name, help=help, context_settings={"help_option_names": ["-h", "--help"]})
        self._package = package

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(importlib.import_module(self._package).__path__)
        return sorted(m.name.replace("_", "-") for m in modules if not m.name.startswith("_") and m.name != "main")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{self._package}.{cmd_name.replace('-', '_')}").command
        return command
