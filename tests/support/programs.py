"""Other people's programs that the tests run against."""

import os
import shutil

import pytest


def program(name):
    """Its path. The test is skipped where it is not installed."""
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
    if not found:
        pytest.skip(f"{name} is not installed")
    return found
