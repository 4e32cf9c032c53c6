"""Every example in the README and the manual runs, and prints what it shows."""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from reduction import limits
from reduction.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(toml|console|pycon|python)\n(.*?)^```", re.S | re.M)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text(p))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, body in EXAMPLE.findall(text(page)):
        first, _, rest = body.partition("\n")
        if kind == "toml":
            Path(first.removeprefix("# ")).write_text(body, encoding="utf-8")
        elif kind == "console":
            main(shlex.split(first.removeprefix("$ slowpde ")))
            printed = "".join(capsys.readouterr())
            assert doctest.OutputChecker().check_output(rest, printed, doctest.ELLIPSIS), printed
        elif kind == "python":
            Path("script.py").write_text(body, encoding="utf-8")
            assert subprocess.check_output([sys.executable, "script.py"])
        else:
            examples, complaints = (
                doctest.DocTestParser().get_doctest(body, names, page.name, None, 0),
                [],
            )
            failed, _ = doctest.DocTestRunner(verbose=False).run(
                examples, out=complaints.append, clear_globs=False
            )
            assert not failed, "".join(complaints)
            names = examples.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text(page)):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(page.parent / target), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_limit_is_stated():
    stated = re.findall(r"\d(?:[\d,]*\d)?", text(ROOT / "docs" / "limits.md"))
    values = {f"{value:,}" for name, value in vars(limits).items() if name.isupper()}
    assert values and values <= set(stated)
