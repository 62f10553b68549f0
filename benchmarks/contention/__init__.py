"""Twenty clients change the same four vessels while a worker is killed and Redis restarts.

python -m benchmarks.contention [--seconds N] [--clients N] [--stack embedded|plant]

It starts installations and a Redis of its own on loopback, and finds PostgreSQL as the tests do.
"""
