#!/usr/bin/env python3
"""Remanent's commands, from a checkout. An installed package offers the same as `remanent`."""

from integrity.cli import main

if __name__ == "__main__":
    main()
