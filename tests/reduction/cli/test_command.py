"""The command line: its formats, files, messages and exit codes."""

import io
import json
import os
import resource
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from reduction.cli import main, terminal


def run(capsys, line):
    try:
        status = main(line.split())
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()


def test_formats_and_settings(capsys):
    status, out, err = run(
        capsys, "derive film --set b=2 f=1/2 --set g=0.1 --format json --remainder"
    )
    result = json.loads(out)
    assert (status, err) == (0, "")
    assert result["equations"]["h"]["h_xx"] == "4/85"
    assert set(result["remainder"]) >= {"rho", "stable", "evolution"}
    joined = run(capsys, "derive --set b=2,f=1 film")
    assert joined[0] == 0
    assert joined == run(capsys, "derive film --set b=2 f=1")
    assert run(capsys, "derive film --format latex")[1].startswith(r"\documentclass")
    assert "residual vanishes" in run(capsys, "derive exchanger --closure manifold --remainder")[1]


def test_the_version_is_the_packages_and_the_module_is_the_command(capsys):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    assert run(capsys, "--version") == (0, f"slowpde {project['version']}\n", "")
    printed = subprocess.check_output([sys.executable, "-m", "reduction", "derive", "walker"])
    assert printed.decode() == run(capsys, "derive walker")[1]


def test_examples_can_be_saved_and_derived(capsys, tmp_path):
    assert "swift_hohenberg" in run(capsys, "examples")[1]
    (tmp_path / "mine.toml").write_text(run(capsys, "examples walker")[1])
    copied = run(capsys, f"derive {tmp_path}/mine.toml")
    assert copied[0] == 0
    assert copied == run(capsys, "derive walker")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("derive flim", "did you mean film"),
        ("derive .", "cannot read"),
        ("examples flim", "did you mean film"),
        ("derive film --order 1000000", "limit"),
        ("derive film --order -1", "0 or more"),
        ("derive film --order two", "invalid int"),
        ("derive film --set b", "NAME=VALUE"),
        ("derive film --set c=1", "c is not a declared parameter"),
        ("derive film --set b=1 b=2", "two values"),
        ("derive film --set b=0,5", "not a comma"),
        ("derive film --set b=h", "must be a constant"),
        ("derive film --set b=0 f=0", "with b = 0, f = 0"),
        ("derive grad --set e=0", "division by zero"),
        ("derive film -o no/such/folder", "no directory"),
        ("check film --plot picture.bmp", "formats are"),
    ],
)
def test_bad_input_exits_2(capsys, line, message):
    status, out, err = run(capsys, line)
    assert (status, out) == (2, "")
    assert message in err


def test_warnings_go_to_standard_error(capsys):
    status, out, err = run(capsys, "derive film --set b=-1 --format json")
    assert status == 0
    assert json.loads(out)
    assert err.startswith("slowpde: warning: Assumption 3")


def test_output_is_replaced_whole_or_not_at_all(capsys, tmp_path, monkeypatch):
    target = tmp_path / "out.txt"
    target.write_text("old")
    target.chmod(0o640)
    assert run(capsys, f"derive grad --set e=0 -o {target}")[0] == 2

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in run(capsys, f"derive film -o {target}")[2]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert run(capsys, f"derive film -o {target}") == (0, "", "")
    assert target.read_text(encoding="utf-8") == run(capsys, "derive film")[1]
    assert target.stat().st_mode & 0o777 == 0o640
    assert "is the model file" in run(capsys, f"derive {target} -o {target}")[2]


def test_an_interrupt_ends_cleanly(capsys, monkeypatch):
    def interrupted(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("reduction.cli.command.derive", interrupted)
    assert run(capsys, "derive film") == (130, "", "slowpde: interrupted\n")


@pytest.mark.parametrize(
    ("is_terminal", "quiet", "shown"), [(True, 0, True), (False, 0, False), (True, 1e6, False)]
)
def test_progress_shows_only_for_long_work_on_a_terminal(monkeypatch, is_terminal, quiet, shown):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(terminal, "QUIET_SECONDS", quiet)
    assert main(["derive", "film"]) == 0
    assert ("centre modes: 1/2" in stream.getvalue()) == shown


def test_check_reports_and_draws(capsys, tmp_path):
    status, out, _ = run(capsys, f"check exchanger --format json --plot {tmp_path}/check.png")
    result = json.loads(out)
    assert status == 0
    assert len(result["remainder_measured"]) == len(result["remainder_bound"]) == 4
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "package"),
    [
        ("check film --plot p.png", "matplotlib"),
        ("solve film --initial h=0 --time 1 --plot p.png", "matplotlib"),
    ],
)
def test_a_missing_extra_says_what_to_install(capsys, monkeypatch, line, package):
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    status, _, err = run(capsys, line)
    assert status == 2
    assert f"pip install {package}" in err


def test_a_derivation_imports_no_extra_and_is_the_same_in_every_process():
    script = (
        "import sys; from reduction.cli import main; "
        "assert main('derive film --order 3 --remainder --format json'.split()) == 0; "
        "assert main('derive film --order 4 --closure manifold'.split()) == 0; "
        "assert not {'sympy', 'scipy', 'matplotlib', 'numpy'} & set(sys.modules)"
    )
    settings = [{"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2", "PYTHONIOENCODING": "ascii"}]
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | s)
        for s in settings
    )
    assert first == second != b""


def test_the_command_takes_the_point_at_which_coefficients_are_frozen(capsys):
    assert main(["check", "kramers", "--set", "g=3", "V=x^2/2", "x=2"]) == 0
    assert "x = 2" in capsys.readouterr().out


@pytest.mark.parametrize("is_file", [True, False])
def test_a_read_only_target_is_refused_before_the_work(tmp_path, capsys, monkeypatch, is_file):
    monkeypatch.setattr("reduction.cli.command.derive", None)
    target = tmp_path / "out.txt"
    if is_file:
        target.write_text("old")
    (target if is_file else tmp_path).chmod(0o555)
    assert main(["derive", "film", "-o", str(target)]) == 2
    assert "read-only" in capsys.readouterr().err
    assert not is_file or target.read_text() == "old"
    tmp_path.chmod(0o755)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")
def test_flints_last_words_go_to_standard_error():
    script = (
        "import flint; from reduction.cli import command; "
        "command.derive = lambda *a, **k: flint.fmpz_mat(10**6, 10**4); "
        "command.main(['derive', 'film'])"
    )

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, preexec_fn=limit, env=os.environ
    )
    assert done.returncode
    assert done.stdout == b""
    assert b"memory" in done.stderr
