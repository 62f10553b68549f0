"""Pipelines: failure pressure, comparison of pig runs, growth, probability of failure and the dig list."""
