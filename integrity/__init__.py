"""The Django project. Its apps store the records, queue the analyses and show the results."""

import gc

# At Python's default of 700, the collector sweeps the loaded libraries over and over while a process starts.
gc.set_threshold(50_000)
