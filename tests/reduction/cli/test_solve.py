"""The files and exit codes of `slowpde solve`."""

import numpy as np
import pytest

from reduction.cli import main


def close(found, exact, within=1e-6):
    return np.abs(found - exact).max() < within


@pytest.mark.filterwarnings("default")
def test_the_command_writes_its_files(tmp_path, capsys):
    arrays, plot = tmp_path / "run.npz", tmp_path / "run.png"
    start = ["--initial", "s = cos(x/5)", "walker", "--time", "1", "--length", "10*pi", "5"]
    flags = ["--points", "8", "--compare", "-o", str(arrays), "--plot", str(plot)]
    assert main(["solve", *start, *flags]) == 0
    assert "Largest difference" in capsys.readouterr().out and plot.read_bytes()[1:4] == b"PNG"
    with np.load(arrays) as saved:
        assert list(saved) == ["t", "x", "y", "s"] and saved["s"].shape == (saved["t"].size, 8, 8)
        assert close(saved["s"][0], np.cos(saved["x"] / 5)[:, None], 1e-14)
        assert close(saved["y"], np.arange(8) * 5 / 8)


@pytest.mark.filterwarnings("default")
def test_the_command_keeps_a_run_that_stops(tmp_path, capsys):
    arrays, plot = tmp_path / "run.npz", tmp_path / "run.svg"
    shock = "jin_xin --order 1 --set a=2 e=1 f=u^2/2 --initial u=sin(x) --time 2 --points 32"
    assert main(["solve", *shock.split(), "-o", str(arrays), "--plot", str(plot)]) == 1
    assert "too coarse" in capsys.readouterr().err and b"<svg" in plot.read_bytes()
    with np.load(arrays) as saved:
        assert 0.5 < saved["t"][-1] < 1.1 and saved["u"].shape == (saved["t"].size, 32)
    assert main(["solve", "bgk", "--order", "4", "--initial", "n=1", "--time", "1"]) == 2
    assert "ill-posed" in capsys.readouterr().err
