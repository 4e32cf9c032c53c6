"""The options of `slowpde solve`, and the files that it writes."""

from __future__ import annotations

import argparse
import os
import warnings
from typing import TYPE_CHECKING

from reduction.api.system import System
from reduction.cli.assignments import assignments
from reduction.cli.images import format_of, write_image
from reduction.cli.terminal import check_writable, write_file
from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.reading.parsed import Parsed

if TYPE_CHECKING:
    from reduction.solve.solution import Solution


def add_options(command: argparse.ArgumentParser) -> None:
    """Add the options that go beyond the choice of a model."""
    option = command.add_argument
    option(
        "--initial",
        action="extend",
        nargs="+",
        required=True,
        metavar="NAME=FORMULA",
        help="each amplitude at t = 0, or else each microscale field",
    )
    option("--time", required=True, metavar="T", help="when to end")
    option(
        "--length", action="extend", nargs="+", metavar="L", help="the box's sides (default 2*pi)"
    )
    option("--points", type=int, metavar="N", help="along each side (default: as many as needed)")
    option("--compare", action="store_true", help="run the microscale system too")
    option(
        "--regularised",
        nargs="?",
        const=True,
        default=False,
        metavar="ℓ²",
        help="run the regularised form",
    )
    option(
        "--no-confirm",
        dest="confirm",
        action="store_false",
        help="skip the second run, which estimates the error",
    )
    option("--plot", metavar="FILE", help="draw the solution, as PNG, PDF or SVG")
    option("-o", "--output", dest="arrays", metavar="FILE.npz", help="save the amplitudes")


def check_files(options: argparse.Namespace) -> None:
    """Refuse a bad path or format before the work is done."""
    names = [name for name in (options.arrays, options.plot) if name is not None]
    for name in names:
        check_writable(name, keep=options.model)
    if len(set(map(os.path.realpath, names))) < len(names):
        raise ModelError("-o and --plot name the same file")
    if options.plot:
        format_of(options.plot)


def check_numbers(system: System, options: argparse.Namespace) -> None:
    """Refuse a mistyped time, length or initial state before the model is derived."""
    from reduction.solve.run import positive

    parsed = Parsed(system.pipeline.definition, about_family=True)
    positive(parsed, options.time, "time")
    for length in options.length or ():
        positive(parsed, length, "length")
    _initial(options)


def _initial(options: argparse.Namespace) -> dict[str, str]:
    form = 'NAME=FORMULA in quotes, such as "h = 1 + cos(x)/10"'
    return assignments("--initial", options.initial, form)


def run(model: Derived, options: argparse.Namespace) -> Solution:
    """Solve, and write the files, even for a run that ended early."""
    from reduction.solve.run import solve

    solution = solve(
        model,
        _initial(options),
        options.time,
        options.length,
        options.points,
        compare=options.compare,
        regularised=options.regularised,
        confirm=options.confirm,
    )
    if solution.complaint:
        warnings.warn(solution.complaint, stacklevel=1)
    if options.arrays:
        write_file(options.arrays, solution.to_npz())
    if options.plot:
        write_image(options.plot, solution.figure())
    return solution
