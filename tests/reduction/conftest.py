"""Fixtures that the tests of several packages use."""

import shlex

import pytest

from reduction.checks.simulation import Simulation
from reduction.cli import main


@pytest.fixture
def unsimulated(monkeypatch):
    monkeypatch.setattr("reduction.checks.sequence.simulation", lambda theory: Simulation())


@pytest.fixture
def command(tmp_path, capsys):
    def run(text, options=""):
        (tmp_path / "m.toml").write_text(text, encoding="utf-8")
        assert main(["derive", str(tmp_path / "m.toml"), *shlex.split(options)]) == 0
        return capsys.readouterr()

    return run
