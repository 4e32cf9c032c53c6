"""The `slowpde` command: a thin layer over the library."""

from reduction.cli.command import main

__all__ = ["main"]
