"""Benchmarks: `make bench` runs them all and rewrites the figures in docs/benchmarks.md."""
