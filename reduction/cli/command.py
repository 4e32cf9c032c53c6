"""The commands, their options and their exit codes."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from reduction.api.checking import check
from reduction.api.derivation import derive
from reduction.api.model import Model
from reduction.api.system import System, load
from reduction.cli import solve
from reduction.cli.assignments import assignments
from reduction.cli.images import format_of, write_image
from reduction.cli.terminal import ProgressLine, aside, check_writable, write_file
from reduction.closures.kinds import CLOSURES
from reduction.derived import Derived
from reduction.errors import AssumptionWarning, SlowPDEError
from reduction.output import json_result, latex, text
from reduction.output.forms import FORMS
from reduction.progress import reporting
from reduction.reading.source import example_names, example_text

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning)
"""What other libraries warn of, which a user of the command can do nothing about."""


class _Version(argparse.Action):
    """Looks the version up only when asked, as that takes longer than a small derivation."""

    def __call__(self, parser: argparse.ArgumentParser, *details: Any, **more: Any) -> None:
        from importlib.metadata import version

        print(f"slowpde {version('slowpde')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="slowpde", description="Derive exact slow PDEs.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    choices = argparse.ArgumentParser(add_help=False)
    option = choices.add_argument
    option(
        "model", nargs="?", metavar="MODEL", help="a model file, or the name of a bundled example"
    )
    option("--order", type=int, metavar="N", help="derivatives to keep (default 2)")
    option("--closure", choices=CLOSURES, help="default subspace")
    option("--degree", type=int, metavar="P", help="highest degree to keep")
    option("--total", type=int, metavar="K", help="highest order plus degree to keep")
    option("--digits", type=int, metavar="D", help="give decimals, with so many digits")
    option(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="substitute first",
    )
    printing = argparse.ArgumentParser(add_help=False, parents=[choices])
    printing.add_argument(
        "-o", "--output", metavar="FILE", help="write here instead of to standard output"
    )

    command = commands.add_parser("derive", parents=[printing], help="derive the slow PDE")
    command.add_argument("--remainder", action="store_true", help="add the error term or residual")
    command.add_argument("--fields", action="store_true", help="add the microscale fields")
    command.add_argument("--format", choices=("text", "latex", "json"), default="text")
    command.add_argument("--form", choices=FORMS, help="default flux for the gradient closure")
    command.add_argument("--plot", metavar="FILE.png", help="draw the fields across the section")
    command.set_defaults(run=_derive)

    command = commands.add_parser("check", parents=[printing], help="test when the model holds")
    command.add_argument("--plot", metavar="FILE.png", help="draw the findings")
    command.add_argument("--format", choices=("text", "json"), default="text")
    command.set_defaults(run=_check)

    command = commands.add_parser("solve", parents=[choices], help="run the slow PDE")
    solve.add_options(command)
    command.set_defaults(run=_solve, output=None)

    command = commands.add_parser("examples", help="list the bundled models, or print one")
    command.add_argument("name", nargs="?", metavar="NAME")
    command.set_defaults(run=_examples, output=None)
    return parser


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args(arguments)
    if "set" in options:
        # These take every word after them, which may include the model.
        for words in (options.set, getattr(options, "initial", [])):
            if options.model is None and words and "=" not in words[-1]:
                options.model = words.pop()
        if options.model is None:
            parser.error("MODEL is missing; `slowpde examples` lists some")
        options.set = [item for word in options.set for item in re.split(r",(?=\w+=)", word)]
    return options


def _settings(options: argparse.Namespace) -> dict[str, str]:
    return assignments("--set", options.set, "NAME=VALUE with no spaces, such as --set b=2")


def _model(options: argparse.Namespace, system: System, settings: dict[str, str]) -> Model:
    system = system.substitute(settings)
    caps = {"total": options.total, "digits": options.digits}
    return derive(system, options.order, options.closure, options.degree, **caps)


def _cautioned(options: argparse.Namespace, system: System) -> Derived:
    model = _model(options, system, _settings(options)).derived
    for caution in model.cautions():
        warnings.warn(caution, AssumptionWarning, stacklevel=1)
    return model


def _check_plot(options: argparse.Namespace) -> None:
    """Refuse a picture that could not be written, before any work is done."""
    if options.plot:
        check_writable(options.plot)
        format_of(options.plot)


def _derive(options: argparse.Namespace) -> tuple[str, int]:
    _check_plot(options)
    model = _cautioned(options, load(options.model, options.digits))
    if options.plot:
        write_image(options.plot, Model(model).figure())
    if options.format == "json":
        return json_result.write(model, options.remainder, options.form), 0
    errors = []
    if options.remainder:
        errors = [model.remainder if model.has_remainder else model.residual()]
    beside = [factor for error in errors for factor in error.divisors]
    if options.format == "latex":
        written = latex.model_latex(model, options.fields, beside, options.form)
        return latex.document(written, *(e.to_latex() for e in errors)), 0
    written = text.model_text(model, options.fields, beside, options.form)
    return "\n\n".join([written, *map(str, errors)]), 0


def _check(options: argparse.Namespace) -> tuple[str, int]:
    from reduction.checks.plot import figure_of

    _check_plot(options)
    system, settings = load(options.model, options.digits), _settings(options)
    # A value for an amplitude or a coordinate states the base state; it is no substitution.
    states = {*system.fields, *system.to_dict().get("slow", ()), *system.space}
    states |= {"t"} - {*system.parameters}
    state = {name: settings.pop(name) for name in states & settings.keys()}
    report = check(_model(options, system, settings), state)
    if options.plot:
        write_image(options.plot, figure_of(report))
    written = report.to_json() if options.format == "json" else str(report)
    return written, FAILED if report.failures else 0


def _solve(options: argparse.Namespace) -> tuple[str, int]:
    solve.check_files(options)
    system = load(options.model, options.digits)
    solve.check_numbers(system, options)
    solution = solve.run(_cautioned(options, system), options)
    return solution.summary(), FAILED if solution.complaint else 0


def _examples(options: argparse.Namespace) -> tuple[str, int]:
    if options.name:
        return example_text(options.name).rstrip(), 0
    about = {name: example_text(name).partition("\n")[0].lstrip("# ") for name in example_names()}
    return "\n".join(f"{name:16} {summary}" for name, summary in about.items()), 0


def _run(options: argparse.Namespace) -> int:
    if options.output is not None:
        check_writable(options.output, keep=options.model)
    with (
        aside(),
        ProgressLine(sys.stderr) as progress,
        reporting(progress),
        warnings.catch_warnings(),
    ):

        def show(
            message: Warning | str, category: type[Warning], *details: Any, **more: Any
        ) -> None:
            if not issubclass(category, _FOR_PROGRAMMERS):
                progress.say(f"slowpde: warning: {message}")

        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show
        written, status = options.run(options)
    if options.output is None:
        print(written, flush=True)
    else:
        write_file(options.output, f"{written}\n".encode())
    return int(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    options = _options(arguments)
    try:
        return _run(options)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep Python from reporting it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (SlowPDEError, OSError) as error:
        print(f"slowpde: error: {error}", file=sys.stderr)
    except MemoryError:
        print("slowpde: error: out of memory; lower the order or --set parameters", file=sys.stderr)
    except KeyboardInterrupt:
        print("slowpde: interrupted", file=sys.stderr)
        return INTERRUPTED
    return BAD_INPUT
