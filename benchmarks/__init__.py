"""Speed, memory and accuracy, measured as ratios within one run. `python -m benchmarks` runs them."""

import os

for _threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(_threads, "1")
