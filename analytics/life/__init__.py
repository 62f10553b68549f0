"""Degradation paths and censored life data. Times are in any one unit, so their names carry none."""
