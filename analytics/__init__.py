"""Remanent's mathematics. An analysis is a pure function from one JSON-ready dict to another."""

from analytics.contract import InputError
from analytics.runner import run, validate

__all__ = ["InputError", "run", "validate"]
