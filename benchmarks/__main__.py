"""`python -m benchmarks [NAME…]` runs those named, or all but the long ones."""

import importlib
import pkgutil
import subprocess
import sys

import benchmarks

LONG = ("soak", "fleet")


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.name.startswith("_")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    failed = []
    for name in sys.argv[1:] or [name for name in known if name not in LONG]:
        print(f"\n== {name}: {importlib.import_module(f'benchmarks.{name}').__doc__.splitlines()[0]}", flush=True)
        # A process each, so that none inherits another's memory.
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
            failed.append(name)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


main()
