"""The model files and results that each release saved still open, and still agree.

`saved/3dcec7d/` is that release's, and the rest of `saved/` is older. Add files; never rewrite one.
"""

import json

import pytest

from reduction import Model, System, derive
from reduction.cli import main
from tests.support import SAVED

SECOND = SAVED / "3dcec7d"
EXAMPLES = sorted(path.stem for path in SECOND.glob("models/*.toml"))
# The options of `slowpde derive` that gave each result. Its model's name stands before any hyphen.
OPTIONS = dict.fromkeys(EXAMPLES, "") | {
    "brusselator-remainder": "--remainder",
    "column-remainder": "--remainder",
    "friction-remainder": "--remainder",
    "upwind-remainder": "--remainder",
    "falling_film-flux": "--form flux",
    "jin_xin-flux": "--form flux",
    "funnel-formula": "--set w=2+sin(x)",
    "kramers-formula": "--set V=x^2/2 --form flux --remainder",
}


@pytest.mark.parametrize(
    ("pattern", "count"),
    [
        ("*.json", 3),
        ("format2/*.json", 7),
        ("models/*.toml", 9),
        ("results/*.json", 18),
        ("3dcec7d/models/*.toml", 27),
        ("3dcec7d/results/*.json", 35),
    ],
)
def test_no_saved_file_is_missing(pattern, count):
    """Without this, a folder that had moved would only leave its tests with nothing to do."""
    assert len(list(SAVED.glob(pattern))) == count


@pytest.mark.parametrize("path", sorted(SAVED.glob("results/*.json")), ids=lambda path: path.stem)
def test_released_model_files_give_the_released_results(path, capsys):
    name, closure = path.stem.split("-")
    saved = json.loads(path.read_bytes())
    flags = f"--order 2 --closure {closure} --format json".split()
    assert main(["derive", str(SAVED / "models" / f"{name}.toml"), *flags]) == 0
    printed = capsys.readouterr().out
    assert json.loads(printed).items() >= saved.items()
    assert Model.from_json(path.read_bytes()) == Model.from_json(printed)


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.name)
def test_results_saved_in_format_1_open_whole(path):
    saved = json.loads(path.read_bytes())
    loaded = Model.from_json(path.read_bytes())
    assert loaded == derive(loaded.system, loaded.order, loaded.closure, loaded.degree)
    assert json.loads(loaded.to_json("remainder" in saved)).items() >= saved.items()


@pytest.mark.parametrize("path", sorted(SAVED.glob("format2/*.json")), ids=lambda path: path.stem)
def test_results_saved_in_format_2_open_whole(path):
    saved, loaded = json.loads(path.read_bytes()), Model.from_json(path.read_bytes())
    assert saved["format"] == 2
    choices = {key: saved.get(key) for key in ("order", "closure", "degree", "total")}
    assert loaded == derive(loaded.system, **choices)
    written = json.loads(loaded.to_json(form="flux" if "flux" in saved else None))
    assert all(written[key] == saved[key] for key in saved.keys() - {"notes", "error"})


@pytest.mark.parametrize("name", OPTIONS)
def test_model_files_of_3dcec7d_give_its_results(name, capsys):
    """A later release may add keys to a result, but not change one."""
    path = SECOND / "models" / f"{name.partition('-')[0]}.toml"
    saved = json.loads((SECOND / "results" / f"{name}.json").read_bytes())
    assert main(["derive", str(path), "--format", "json", *OPTIONS[name].split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {key: printed.get(key) for key in saved} == saved


@pytest.mark.parametrize("name", OPTIONS)
def test_results_of_3dcec7d_open_whole(name):
    document = (SECOND / "results" / f"{name}.json").read_bytes()
    saved, loaded = json.loads(document), Model.from_json(document)
    system = System.load(SECOND / "models" / f"{name.partition('-')[0]}.toml")
    assert loaded == derive(system.substitute(saved["system"].get("set", {})))
    has_error_term = "remainder" in saved or "residual" in saved
    written = json.loads(loaded.to_json(has_error_term, "flux" if "flux" in saved else None))
    assert {key: written.get(key) for key in saved} == saved
