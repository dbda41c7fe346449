"""The corpus runner (``make corpus``) and the benchmark (``make bench``); not installed."""

import os

# Timings are for one core, and threads do not survive the fork that starts each case.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
