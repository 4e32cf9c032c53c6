"""The model files and results that each release saved still open, and still agree."""

import json

import pytest

from reduction import Model, derive
from tests.support import SAVED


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
