"""What is measured."""

from __future__ import annotations

from typing import NamedTuple

from bench.chain import NAME as CHAIN
from bench.worker import OURS

FILM, NUMERIC, VISCOUS, SKEW = "film", "film, numeric", "film with ν, We", "anisotropic 3-D"
CELL, LAYER, FALLING = "lattice cell", "rotating layer", "falling film"
INCOMPRESSIBLE = "d3q19, incompressible"
BASELINE, PLAIN = "FLINT fractions", "plain FLINT"
TIME_CAP = 150
"""Seconds allowed to each process."""

AXES = {
    "fields": "fields",
    "parameters": "fields",
    "normal": "degree",
    "decimals": "fields",
    "convection": "degree",
}
"""What grows in each stage, if it is not the order N."""


class Sweep(NamedTuple):
    """One stage by one tool on one system, at several sizes."""

    stage: str
    tool: str
    problem: str
    sizes: tuple[int, ...]


SWEEPS = [
    Sweep("slow PDE", OURS, FILM, (16, 32, 64, 100, 200)),
    Sweep("slow PDE", OURS, NUMERIC, (50, 100, 200)),
    Sweep("slow PDE", OURS, VISCOUS, (16, 32, 48, 64)),
    Sweep("slow PDE", OURS, SKEW, (8, 12, 16, 20, 24)),
    Sweep("slow PDE", "FORM", FILM, (16, 32, 64)),
    Sweep("slow PDE", "FORM", VISCOUS, (16, 32)),
    Sweep("slow PDE", "FORM", SKEW, (12, 16, 20)),
    Sweep("slow PDE", BASELINE, FILM, (16, 32)),
    Sweep("slow PDE", BASELINE, VISCOUS, (16, 32)),
    Sweep("slow PDE", BASELINE, SKEW, (8, 12, 16)),
    Sweep("slow PDE", "SymPy", FILM, (16, 32)),
    Sweep("slow PDE", "Singular", FILM, (16, 32)),
    Sweep("fields", OURS, CELL, (100, 196, 400, 625)),
    Sweep("fields", OURS, "chain", (20, 200, 2000)),
    Sweep("fields", PLAIN, CELL, (100, 196, 400, 625)),
    Sweep("parameters", OURS, "moments", (30, 300, 1000)),
    Sweep("parameters", OURS, "symbolic chain", (5, 10, 14)),
    Sweep("parameters", OURS, "network", (3, 4)),
    Sweep("channel", OURS, "channel", (25, 50, 100)),
    Sweep("channel", "SymPy", "channel", (25, 50, 100)),
    Sweep("matching", OURS, FILM, (3, 4, 6)),
    Sweep("matching", OURS, SKEW, (2, 3, 4)),
    Sweep("matching", "SymPy", FILM, (3, 4)),
    Sweep("remainder", OURS, FILM, (12, 24, 48)),
    Sweep("remainder", OURS, SKEW, (6, 9, 12)),
    Sweep("manifold", OURS, FILM, (6, 8, 10, 12)),
    Sweep("manifold", OURS, SKEW, (3, 4, 5, 6)),
    Sweep("manifold", "SymPy", FILM, (6, 8)),
    Sweep("gradient", OURS, "jin_xin", (8, 12, 16)),
    Sweep("gradient", OURS, LAYER, (6, 8, 9, 12)),
    Sweep("gradient", OURS, FALLING, (6, 8, 10)),
    Sweep("gradient", OURS, "d2q9", (2, 3, 4)),
    Sweep("gradient", OURS, INCOMPRESSIBLE, (2, 3, 4)),
    Sweep("gradient", OURS, "d3q19", (2, 3, 4)),
    Sweep("gradient", OURS, "d2q9, central moments", (2,)),
    Sweep("gradient", OURS, "d3q27", (2,)),
    Sweep("gradient", OURS, "200 parameters", (2,)),
    Sweep("gradient", "SymPy", "jin_xin", (8, 12, 16)),
    Sweep("gradient", "SymPy", LAYER, (6, 8, 9)),
    Sweep("gradient", PLAIN, FALLING, (6, 8, 10)),
    Sweep("gradient", "pylbm", "d2q9", (2,)),
    Sweep("gradient", "lbmpy", "d2q9", (2, 4)),
    Sweep("gradient", "lbmpy", INCOMPRESSIBLE, (2, 4)),
    Sweep("gradient", "lbmpy", "d3q19", (2, 4)),
    Sweep("normal", OURS, "van der Pol", (21, 41, 51, 61)),
    Sweep("normal", "SymPy", "van der Pol", (21, 41, 51)),
    Sweep("decimals", OURS, CHAIN, (50, 200, 1000)),
    Sweep("decimals", "plain numpy", CHAIN, (50, 200, 1000)),
    Sweep("sections", OURS, "duct", (2,)),
    Sweep("sections", OURS, "cells", (2,)),
    Sweep("sections", OURS, "two_layers", (1, 4)),
    Sweep("convection", OURS, "benard", (3, 5, 9)),
    Sweep("convection", "plain numpy", "benard", (3,)),
    Sweep("JSON", OURS, FILM, (32, 64, 100)),
    Sweep("JSON", OURS, SKEW, (12, 16, 20)),
]

COMMANDS = [
    "derive film --order 4",
    "derive brusselator",
    "derive rolls",
    "derive shaw_pierre",
    "derive axon",
    "derive benard",
    "check film --order 2",
]
