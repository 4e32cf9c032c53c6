"""What was released keeps working: names, signatures, flags, model files and results."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

from reduction import Model, System, check, derive, simulate
from reduction.cli import main
from tests.support import SAVED

SURFACE = json.loads(Path(__file__).with_name("surface.json").read_text(encoding="utf-8"))


def instance(name):
    """An object of each type that the manual describes, or a module's member."""
    module, _, member = name.partition(":")
    if member:
        return getattr(import_module(module), member)
    model = derive(System.load("exchanger"))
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
    }[name]()


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("name", SURFACE)
def test_released_members_keep_their_signatures(name):
    """A signature may only gain optional parameters, after the positional ones."""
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
        positional = [p for p in released if p[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, member
        assert all(p in now for p in released), member
        assert all(p in released or p[2] is not None for p in now), member


@pytest.mark.parametrize("path", sorted(SAVED.glob("results/*.json")), ids=lambda path: path.stem)
def test_released_model_files_give_the_released_results(path, capsys):
    name, closure = path.stem.split("-")
    saved = json.loads(path.read_bytes())
    flags = f"--order 2 --closure {closure} --format json".split()
    assert main(["derive", str(SAVED / "models" / f"{name}.toml"), *flags]) == 0
    printed = capsys.readouterr().out
    assert json.loads(printed).items() >= saved.items()
    assert Model.from_json(path.read_bytes()) == Model.from_json(printed)
