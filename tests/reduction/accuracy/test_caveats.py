"""What is said beside a result is true, and a result that would mislead says so."""

import json
import re

import pytest

from reduction import AssumptionWarning, Model, ModelError, System, derive
from reduction.cli import main
from tests.support import model
from tests.systems import BURGERS

QUARTIC = '[equations]\nx = "x^2*y - x^5"\ny = "-y + x^2"\n'
LANDAU = 'parameters = ["r"]\n[small]\nr = 2\n[equations]\nu = "r*u - u*v"\nv = "-v + u^2"\n'
HIGH = 'space = ["x"]\n[equations]\nu = "u_xx + u*u_xxx"\n'


@pytest.mark.parametrize(
    ("text", "term"), [(BURGERS, "-u*u_x"), (QUARTIC, "x^4"), (LANDAU, "-u^3"), (HIGH, "u*u_xxx")]
)
def test_leading_terms_left_to_rho_are_shown_and_the_advice_keeps_them(command, text, term):
    out, err = command(text)
    assert re.search(rf"ρ\[.\] = {re.escape(term)}$", out, re.M)
    assert f"such as {term} in" in err
    options = re.search(r"; (--closure manifold.*) keeps them", err)[1]
    assert options in " ".join(out.split())
    out, err = command(text, options)
    assert term.lstrip("-") in out
    assert not err


@pytest.mark.parametrize("line", ["film --order 4", "walker", "grad", "channel", "lattice"])
def test_no_warning_if_larger_terms_are_kept_or_there_are_none(line, capsys):
    assert main(["derive", *line.split()]) == 0
    assert not capsys.readouterr().err


def test_a_model_that_is_linear_but_for_small_parameters_gets_no_warning(command):
    out, err = command('parameters = "e"\n[small]\ne = 1\n[equations]\nu = "e*v"\nv = "e*u - v"')
    assert "ρ[u] = e^2*u" in out
    assert not err


def test_derive_itself_does_not_search(monkeypatch):
    monkeypatch.setattr("reduction.derived.omissions", None)
    assert model("exchanger").equations["c"]


def test_a_search_that_finds_nothing_says_so():
    slaved = derive(System({"c": "c_xx", "d": "-d + c + c^2"}, space="x"))
    assert "ρ is zero" in str(slaved)
    assert slaved.omitted[:2] == (None, None)
    closed = derive(
        System({"p": "p_xx + q - p + (p + q)^2", "q": "q_xx + p - q + p_x - p_x"}, space="x")
    )
    assert "ρ is zero" in str(closed)
    far = derive(System({"c": "c_xx + diff(d, x, 9) + d*diff(c, x, 8)", "d": "c_x - d"}, space="x"))
    statement = json.loads(far.to_json())["error"]["statement"]
    assert "any linear terms from derivative order 7 (a lower bound" in statement
    assert "any nonlinear terms from order 6 (a lower bound" in statement
    hidden = derive(System({"u": "v^3*u", "v": "-v + u^4"}))
    assert "if any (the search found none to degree 6)" in str(hidden)
    assert "transient" not in str(derive(System({"u": "u_xxxx"}, space="x")))


def test_what_a_solve_divides_by_is_assumed_nonzero(command):
    missing = 'space = "x"\nparameters = "a"\n[equations]\nc = "d_x"\nd = "a*(c_x - d)"'
    assert "Assumed nonzero: a\n" in command(missing, "--remainder").out
    cancelled = System(
        {"u": "-u + u*v", "v": "-a*v + (a - 2)*u^2"}, parameters="a", slow={"u": "u"}
    )
    found = derive(cancelled, closure="manifold")
    for copy in (found, Model.from_json(found.to_json())):
        assert list(map(str, copy.nonzero)) == ["a - 2"]
    with pytest.raises(ModelError, match="a - 2 vanishes"):
        found.substitute(a=2)
    shifted = System(
        {"u": "u_xx", "v": "1/b - v"}, space="x", parameters="b", equilibrium={"v": "1/b"}
    )
    assert list(map(str, derive(shifted).nonzero)) == ["b"]


def test_the_error_line_is_that_of_the_substituted_model():
    values = {"b": 1, "f": 1, "g": 1}
    late, early = model("film").substitute(values), derive(System.load("film").substitute(values))
    assert late.omitted.linear == 6
    assert str(late) == str(early)
    with pytest.warns(AssumptionWarning, match="does not decay"):
        model("film").substitute(b=-1)


def test_it_says_when_nothing_is_fast_and_what_was_not_checked():
    hopf = System({"x": "y", "y": "-x + (mu - x^2)*y"}, parameters="mu", small={"mu": 2})
    text = str(derive(hopf, closure="manifold"))
    assert "no mode is fast" in text
    assert "--closure normal" in text
    for name in ("channel", "swift_hohenberg", "film_viscous", "jin_xin"):
        assert "was not checked" in str(model(name))
    assert "was not checked" not in str(model("film"))
