"""The first release, in this checkout's git history."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIRST_RELEASE = "d2bc8d7"


def has_history():
    command = ["git", "cat-file", "-e", FIRST_RELEASE]
    return bool(shutil.which("git")) and not subprocess.run(command, cwd=ROOT, capture_output=True).returncode
