"""What is said beside a result is true, and a result that would mislead says so."""

import io
import json
import os
import re
import resource
import shlex
import subprocess
import sys

import pytest

from reduction import AssumptionWarning, Model, ModelError, SlowPDEError, System, derive
from reduction.cli import main
from tests.support import assert_equal, model

BURGERS = """space = ["x"]
parameters = ["a", "eps"]
[equations]
u = "-v_x"
v = "-a^2*u_x - (v - u^2/2)/eps"
"""
QUARTIC = '[equations]\nx = "x^2*y - x^5"\ny = "-y + x^2"\n'
LANDAU = 'parameters = ["r"]\n[small]\nr = 2\n[equations]\nu = "r*u - u*v"\nv = "-v + u^2"\n'
HIGH = 'space = ["x"]\n[equations]\nu = "u_xx + u*u_xxx"\n'


@pytest.fixture
def command(tmp_path, capsys):
    def run(text, options=""):
        (tmp_path / "m.toml").write_text(text, encoding="utf-8")
        assert main(["derive", str(tmp_path / "m.toml"), *shlex.split(options)]) == 0
        return capsys.readouterr()

    return run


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


def test_a_file_carries_its_own_choices(command):
    text = BURGERS + '[derive]\nclosure = "manifold"\norder = 3\ndegree = 2\n'
    assert "order 3, degree 2, manifold" in command(text).out
    assert "order 1, degree 2, manifold" in command(text, "--order 1").out
    assert "order 3, gradient" in command(text, "--closure gradient").out
    assert "order 3, degree 4, total 4" in command(text, "--total 4").out
    for table, message in [({"closure": "manifld"}, "did you mean"), ({"oder": 2}, "did you mean")]:
        with pytest.raises(ModelError, match=message):
            System({"u": "0"}, derive=table)


def test_total_keeps_order_plus_degree():
    system = System.load("exchanger")
    found = derive(system, closure="manifold", total=3)
    assert_equal(found.equations["c"], "c_xx - 2*c*c_x + c^3/2")  # Roberts's heatXchanger
    assert found.residual().vanishes
    assert "Error: terms of order plus degree 4 and higher" in str(found)
    assert Model.from_json(found.to_json()) == found != derive(system, 2, "manifold", 3)
    with pytest.warns(AssumptionWarning, match="not derived"):
        found.coefficient("c", "c*c_x^2")
    assert len(derive(system, 1, "manifold", total=3).equations["c"]) == 2
    assert model("brusselator", 4).coefficient("A", "A_xxxx")
    assert derive(System.load("jin_xin"), total=3).equations == model("jin_xin", 3).equations
    with pytest.raises(ModelError, match="total needs a closure other than subspace"):
        derive(system, total=3)


def rate(text):
    return derive(System({"h": text}, space="x y", parameters="b g", slow={"h": "h"}), 4).equations


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1/2 g*h_xx", "g*h_xx/2"),
        ("2h_x", "h_x + h_x"),
        ("h^2 b", "b*h*h"),
        ("h² b", "b*h*h"),
        ("b(h + h_x)", "b*h + b*h_x"),
        ("h(1 + h)", "h + h^2"),
        ("(1 + h)(h_x)", "h_x + h*h_x"),
        ("hx", "h_x"),
        ("bh_x", "b*h_x"),
        ("h_x/bg", "h_x/b/g"),
        ("bh^2", "b*h*h"),
        ("0,5*h_x", "h_x/2"),
        ("dh/dx", "h_x"),
        ("b*d^2h/dx^2 + h", None),
        ("d2h/dy2", "h_yy"),
        ("Δh", "h_xx + h_yy"),
        ("ln(1 + h) - h", "log(1 + h) - h"),
        ("Exp(h) - 1 - h", "exp(h) - 1 - h"),
        ("b∇²h", "b*h_xx + b*h_yy"),
    ],
)
def test_a_hint_keeps_the_meaning_and_works(typed, meant):
    with pytest.raises(ModelError) as caught:
        rate(typed)
    assert rate(re.search(r"try: (.*)", str(caught.value))[1]) == rate(meant or "b*h_xx + h")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("lap(h)", "h_xx + h_yy"),
        ("∇²h_x", "h_xxx + h_xyy"),
        ("∇^2(h^2)", "(h^2)_xx + (h^2)_yy"),
        ("∇⁴h", "lap(lap(h))"),
        ("h(x, y, t)*h_x(x)", "h*h_x"),
        ("h(x + 1) - h", "shift(h, x, 1) - h"),
    ],
)
def test_new_spellings(typed, plain):
    assert rate(typed) == rate(plain)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("\tanh(h)", "write tanh without a backslash"),
        ("h(t - 1) - h", "a delay"),
        ("F(t)*h", 'functions = ["F(t)"]'),
        ("b(x)*h_xx", 'functions = ["b(x)"]'),
        ("x*h_x", 'functions = ["K(x)"]'),
        ("abs(h)^2*h", "give the conjugate of A a field"),
        ("|h|^2*h", "give the conjugate of A a field"),
        ("max(h, 0)", "not smooth"),
        ("sech(h) - 1", "(1/cosh(...))"),
        ("asin(h + h_x)", "the functions are"),
        ("e^h - 1", "exp(...)"),
        ("∇²h^2", "ambiguous"),
        ("d/dx(h^2)", "diff(..., x)"),
    ],
)
def test_a_refusal_names_the_real_cause(typed, cause):
    with pytest.raises(SlowPDEError, match=re.escape(cause)):
        rate(typed)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"c_t": "-q_x", "q": "-c_x"}, r"q is read as q_t.*\[let\]"),
        ({"u_t": "-q_x", "q_x": "u"}, "a field named q_x"),
        ({"u": "-q_x", "q_x": "u"}, "a field named q_x"),
    ],
)
def test_a_line_that_is_probably_misread_gets_a_warning(equations, message):
    with pytest.warns(AssumptionWarning, match=message):
        System(equations, space="x")
    assert System({"v_x": "-v_y", "v_y": "v_x"}, space="x y").fields == ("v_x", "v_y")


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_rows_that_pick_no_mode_get_ones_that_do():
    keys = {
        "equations": {
            "u": "v + w*u_y",
            "v": "w*v_y + u_xx + 2*k*u_xy + k^2*u_yy - (w^2 - k^2)*u + u^3",
        },
        "space": "x",
        "parameters": "k w",
        "cross_section": {"variable": "y", "periodic": True},
    }
    with pytest.raises(SlowPDEError, match="not left eigenvectors") as caught:
        derive(
            System(**keys, slow={"A": "mean(u*exp(-I*y))", "B": "mean(u*exp(I*y))"}), 2, "manifold"
        )
    row = re.search(r'rate = "0".* or  "(.*)"', str(caught.value))[1]
    found = derive(System(**keys, slow={"A": row}), closure="normal", total=3)
    assert str(found.coefficient("A", "A_x")) == "-k/w"


def test_a_letter_has_its_latex_form():
    found = derive(System({"u": "ħ*é*u_xx"}, space="x", parameters="ħ é"))
    assert r"{\hbar}\,\acute{e}" in found.to_latex()


def test_printing_to_a_narrow_encoding(monkeypatch):
    found = model("film", 4)
    for encoding in ("cp1252", "ascii"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, "stdout", stream)
        print(found, found.remainder(), found.regularised(), found.initial_condition(), flush=True)
        printed = stream.buffer.getvalue().decode(encoding)
        assert "*lap(h)" in printed
        assert "*lap^2(h)" in printed
        assert "+ rho" in printed
        assert not re.search(r"\?|u[0-9a-f]{4}", printed)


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
