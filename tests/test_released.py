"""What was released keeps working: names, signatures, keys and flags.

`surface.json` pins the first release, and `surface_3dcec7d.json` what the manual of 3dcec7d lists.
Members are read from instances, so the classes behind them are free to change.
"""

import argparse
import inspect
import json
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import reduction
from multinom import Elimination, Field, Matrix, Sylvester
from reduction import System, check, derive, simulate
from reduction.cli import main

SURFACE = json.loads(Path(__file__).with_name("surface.json").read_text(encoding="utf-8"))
SECOND = json.loads(Path(__file__).with_name("surface_3dcec7d.json").read_text(encoding="utf-8"))


@cache
def full_report():
    """A report with simulations, a bound and a dispersion relation."""
    return check(derive(System.load("exchanger")))


@cache
def growing_report():
    """A report in which the waves of the model and those of its system grow."""
    return check(derive(System.load("falling_film")), {"R": 3, "h": 1})


@cache
def turing_report():
    """A report in which modes that the model omits grow."""
    rows = {"c": "c_xx + u_x", "u": "u - 2*v + u_xx/20 + c_x/10", "v": "2*u - 3*v + v_xx"}
    return check(derive(System(rows, space="x", slow={"c": "c"})))


def departures():
    system = System({"u": "u_xx"}, space="x", equilibrium={"u": 1})
    with pytest.warns(UserWarning, match="departures"):
        return derive(system).to_sympy()


def instance(name):
    """An object of each type that the manual describes, or a module's member."""
    module, _, member = name.partition(":")
    if member:
        return getattr(import_module(module), member)
    model = derive(System.load("exchanger"))
    field = Field()
    return {
        "model": lambda: model,
        "system": lambda: model.system,
        "omitted": lambda: model.omitted,
        "jet": lambda: min(model.equations["c"].variables()),
        "modes": lambda: model.centre_modes,
        "series": lambda: model.projection,
        "remainder": model.remainder,
        "generating": lambda: model.remainder().generating,
        "matching": lambda: model.remainder().matching,
        "residual": model.residual,
        "regularised": lambda: model.regularised(1),
        "rate": model.to_numpy,
        "report": lambda: check(derive(System.load("grad"))),
        "run": lambda: simulate(derive(System({"u": "-u^3"})), 1, 0.1),
        "appendix": import_module("thinfilm").appendix,
        "field": lambda: model.equations["c"].field,
        "ring": lambda: model.projection.matrix.parent,
        "multinomial": lambda: model.projection.matrix[0, 0],
        "matrix": lambda: model.projection.matrix,
        "table": lambda: model.equations["c"],
        "rational": lambda: model.coefficient("c", "c_xx"),
        "full report": full_report,
        "dispersion": lambda: full_report().dispersion,
        "omitted growth": lambda: turing_report().omitted_growth,
        "system growth": lambda: growing_report().system_growth,
        "solution": lambda: model.solve({"c": "cos(x)/10"}, 0.01, points=16, compare=True),
        "conservation form": model.conservation_form,
        "sympy departures": departures,
        "stable modes": lambda: model.stable_modes,
        "rates": lambda: model.centre_modes.rates,
        "root": lambda: field.with_root("r", 2).roots["r"],
        "sylvester": lambda: Sylvester(Matrix(field, [[1]]), Matrix(field, [[0]])),
        "elimination": lambda: Elimination(field),
    }[name]()


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def assert_compatible(now, released, member):
    """A signature may only gain optional parameters, after the positional ones."""
    positional = [p for p in released if p[1].startswith("POSITIONAL")]
    assert now[: len(positional)] == positional, member
    assert all(p in now for p in released), member
    assert all(p in released or p[2] is not None for p in now), member


@pytest.mark.parametrize("name", SURFACE)
def test_released_members_keep_their_signatures(name):
    owner = instance(name)
    for member, released in SURFACE[name].items():
        found = getattr(owner, member) if member else owner
        if released is None:
            continue
        now = parameters(found)
        if name == "reduction:derive":
            # None stands for the model's [derive] table, and without one for these defaults.
            model = derive(System.load("film"))
            for p in now[1:3]:
                p[2] = repr(getattr(model, p[0]))
        assert_compatible(now, released, member)


@pytest.mark.parametrize("name", SECOND["members"])
def test_members_of_3dcec7d_keep_their_signatures(name):
    owner = instance(name)
    for member, released in SECOND["members"][name].items():
        found = getattr(owner, member) if member else owner
        if released is not None:
            assert_compatible(parameters(found), released, member)


@pytest.mark.parametrize("name", SECOND["exceptions"])
def test_exceptions_of_3dcec7d_keep_their_bases(name):
    bases = {base.__name__ for base in getattr(reduction, name).__mro__}
    assert bases >= set(SECOND["exceptions"][name])


def report_objects():
    """Each kind of object in the JSON of a report."""
    full = json.loads(full_report().to_json())
    return {
        "report": full,
        "runs": full["runs"][0],
        "dispersion": full["dispersion"],
        "omitted_growth": json.loads(turing_report().to_json())["omitted_growth"],
        "system_growth": json.loads(growing_report().to_json())["system_growth"],
    }


@pytest.mark.parametrize("name", SECOND["report keys"])
def test_the_json_report_keeps_the_keys_of_3dcec7d(name):
    assert set(report_objects()[name]) >= set(SECOND["report keys"][name])


def options_of(command):
    """Each flag and argument of a command, from the parser that `main` builds."""
    parsers = []

    def stop(parser, *arguments, **keywords):
        parsers.append(parser)
        raise SystemExit

    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(argparse.ArgumentParser, "parse_known_args", stop)
        main([])
    (parser,) = parsers
    for word in command.split()[1:]:
        (commands,) = (action for action in parser._actions if action.nargs == argparse.PARSER)
        parser = commands.choices[word]
    return {
        flag: {
            "nargs": action.nargs,
            "default": action.default,
            "const": action.const,
            "required": action.required,
            "choices": action.choices and list(action.choices),
        }
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    }


@pytest.mark.parametrize("command", SECOND["commands"])
def test_commands_keep_the_flags_and_defaults_of_3dcec7d(command):
    """A command may only gain optional flags, and a flag further choices."""
    now, released = options_of(command), SECOND["commands"][command]
    for flag, then in released.items():
        assert now[flag] | {"choices": None} == then | {"choices": None}, flag
        if now[flag]["choices"] is not None:
            assert then["choices"] and set(now[flag]["choices"]) >= set(then["choices"]), flag
    assert not [flag for flag in now.keys() - released.keys() if now[flag]["required"]]


@pytest.mark.parametrize(
    ("line", "defaults"),
    [
        ("derive film", "--order 2 --closure subspace --form expanded --format text"),
        ("derive jin_xin", "--closure gradient --form flux"),
        ("check channel", "--order 2 --closure subspace --format text"),
        ("solve channel --set Pe=1 --initial C=cos(x) --time 0.01", "--length 2*pi --points 64"),
    ],
)
def test_a_flag_that_is_left_out_means_what_it_did_in_3dcec7d(line, defaults, capsys):
    """The parser has None for most of these, and the library chooses."""
    assert main(line.split()) == 0
    left_out = capsys.readouterr().out
    assert main([*line.split(), *defaults.split()]) == 0
    assert capsys.readouterr().out == left_out != ""
