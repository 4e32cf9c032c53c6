"""What is measured, and the targets that the measurements are held to."""

from __future__ import annotations

from typing import NamedTuple

from bench.worker import OURS

FILM, NUMERIC, VISCOUS, SKEW = "film", "film, numeric", "film with ν, We", "anisotropic 3-D"
BASELINE = "FLINT fractions"
TIME_CAP = 150
"""Seconds allowed to each process."""


class Sweep(NamedTuple):
    """One stage by one tool on one system, at several orders."""

    stage: str
    tool: str
    problem: str
    orders: tuple[int, ...]


SWEEPS = [
    Sweep("recurrence", OURS, FILM, (16, 32, 64, 100, 200)),
    Sweep("recurrence", OURS, VISCOUS, (16, 32, 48, 64)),
    Sweep("recurrence", OURS, SKEW, (8, 12, 16, 20, 24)),
    Sweep("slow PDE", OURS, FILM, (16, 32, 48, 64, 100, 200)),
    Sweep("slow PDE", OURS, NUMERIC, (50, 100, 200)),
    Sweep("slow PDE", OURS, VISCOUS, (16, 32, 48, 64)),
    Sweep("slow PDE", OURS, SKEW, (8, 12, 16, 20, 24)),
    Sweep("slow PDE", BASELINE, FILM, (16, 32, 48, 64)),
    Sweep("slow PDE", BASELINE, VISCOUS, (16, 32)),
    Sweep("slow PDE", BASELINE, SKEW, (8, 12, 16)),
    Sweep("slow PDE", "SymPy", FILM, (16, 32)),
    Sweep("slow PDE", "Singular", FILM, (16, 32)),
    Sweep("matching", OURS, FILM, (3, 4, 6, 8)),
    Sweep("matching", OURS, VISCOUS, (3, 4, 6)),
    Sweep("matching", OURS, SKEW, (2, 3, 4)),
    Sweep("matching", "SymPy", FILM, (3, 4)),
    Sweep("remainder", OURS, FILM, (12, 24, 36, 48)),
    Sweep("remainder", OURS, VISCOUS, (8, 16, 24)),
    Sweep("remainder", OURS, SKEW, (6, 9, 12)),
    Sweep("manifold", OURS, FILM, (6, 8, 10, 12)),
    Sweep("manifold", OURS, VISCOUS, (6, 8, 10)),
    Sweep("manifold", OURS, SKEW, (3, 4, 5, 6)),
    Sweep("manifold", "SymPy", FILM, (6, 8)),
    Sweep("channel", OURS, "channel", (25, 50, 100, 150)),
    Sweep("channel", "SymPy", "channel", (25, 50, 100)),
    Sweep("JSON", OURS, FILM, (48, 100)),
    Sweep("JSON", OURS, NUMERIC, (200,)),
    Sweep("JSON", OURS, VISCOUS, (32,)),
    Sweep("JSON", OURS, SKEW, (20,)),
    Sweep("text", OURS, FILM, (48, 100)),
    Sweep("text", OURS, NUMERIC, (200,)),
    Sweep("text", OURS, VISCOUS, (32,)),
    Sweep("text", OURS, SKEW, (20,)),
]

RATIOS: list[tuple[str, str, str, int, int | None]] = [
    # stage, peer, system, order, the speed-up aimed for
    ("slow PDE", "SymPy", FILM, 32, 500),
    ("slow PDE", "Singular", FILM, 32, 500),
    ("slow PDE", BASELINE, FILM, 48, 10),
    ("slow PDE", BASELINE, FILM, 64, 25),
    ("slow PDE", BASELINE, VISCOUS, 32, 8),
    ("slow PDE", BASELINE, SKEW, 16, None),
    ("matching", "SymPy", FILM, 3, 100),
    ("matching", "SymPy", FILM, 4, 100),
    ("manifold", "SymPy", FILM, 8, 100),
    ("channel", "SymPy", "channel", 100, None),
]

LIMITS: list[tuple[str, str, int, float, int | None]] = [
    # stage, system, order, the seconds and megabytes aimed for
    ("slow PDE", FILM, 100, 10, 1000),
    ("slow PDE", NUMERIC, 200, 5, None),
    ("matching", FILM, 3, 0.1, None),
    ("matching", FILM, 4, 0.5, None),
    ("matching", FILM, 6, 5, None),
    ("remainder", FILM, 24, 2, 1000),
    ("manifold", FILM, 12, 10, 2000),
    ("channel", "channel", 100, 10, None),
]

COMMANDS = [("derive film --order 4", 0.3), ("check film --order 2", 20.0)]
