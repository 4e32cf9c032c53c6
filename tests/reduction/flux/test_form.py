"""The flux form. SymPy expands it, so the check shares no derivative with the search."""

import json

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from multinom import Table
from reduction import Model, ModelError, derive
from reduction.cli import main
from tests.printed import Meaning, agree
from tests.support import assert_table, examples, model
from tests.systems import gradient

DRAG = {
    "h": "-diff(h*u, x) - diff(h*v, y)",
    "u": "-b*u/h + f*v - u*u_x - v*u_y - g*h_x",
    "v": "-f*u - b*v/h - u*v_x - v*v_y - g*h_y",
}


def assert_expands(found):
    meaning, written = Meaning(found), json.loads(found.to_json(form="flux"))
    assert written["equations"] and written["equations"].keys() == found.amplitudes.keys()
    for name, table in written["equations"].items():
        fluxes = written["flux"][name].items()
        divergence = sum(meaning.table(own).diff(sympy.Symbol(x)) for x, own in fluxes)
        assert agree(meaning.table(written["source"][name]) - divergence, meaning.table(table))


def assert_conserved(found, *names):
    form = found.conservation_form()
    for name in names or found.equations:
        assert not form.source[name]
        assert all(len(own) <= len(found.equations[name]) for own in form.flux[name].values())


def test_jin_xin_reads_as_in_the_textbook(capsys):
    assert main(["derive", "jin_xin"]) == 0
    assert "\nu_t = -diff(f - e*(a^2 - f_u^2)*u_x, x)\n" in capsys.readouterr().out
    assert main(["derive", "jin_xin", "--form", "expanded"]) == 0
    assert "\nu_t = -f_u*u_x " in capsys.readouterr().out
    assert "flux" not in json.loads(model("jin_xin", 2, None).to_json())
    with pytest.raises(ModelError, match='"flux" or "expanded"'):
        model("jin_xin", 2, None).to_text(form="conservative")


@pytest.mark.parametrize(
    "choices",
    [
        ("jin_xin", 4, None),
        ("friction", 4, None),
        ("falling_film", 4, None),
        ("kramers", 4, None),
        ("d1q3", 4, None),
        ("upwind", 4, None),
        ("lattice", 4, None),
        ("film", 4, "subspace"),
        ("film", 4, "manifold"),
        ("film", 4, "gradient"),
    ],
    ids=str,
)
def test_a_conserved_amplitude_has_no_source(choices):
    assert_conserved(model(*choices))
    assert_expands(model(*choices))


def test_higher_orders_and_two_directions_are_conserved():
    assert_conserved(model("d2q9", 3, None))
    assert_conserved(model("jin_xin", 8, None))
    assert_conserved(gradient(DRAG, 6, space="x y", parameters="b f g", slow={"h": "h"}))


def test_the_flux_of_a_film_in_two_directions_is_its_discharge():
    from thinfilm import falling_film

    found = derive(falling_film(2), 3)
    meaning, written = Meaning(found), json.loads(found.to_json(form="flux"))
    assert_conserved(found)
    z = sympy.Symbol("z")
    for direction, field in zip("xy", "uv", strict=True):
        velocity = {m: c for m, c in written["fields"][field].items() if degree_in_space(m) < 3}
        discharge = sympy.Poly(meaning.table(velocity), z).integrate().as_expr()
        assert agree(
            meaning.table(written["flux"]["h"][direction]), discharge.subs(z, meaning("h"))
        )


def degree_in_space(monomial):
    factors = (factor.partition("**") for factor in monomial.split("*h") if "_" in factor)
    return sum(len(jet.partition("_")[2]) * int(power or 1) for jet, _, power in factors)


@pytest.mark.parametrize(
    "slope",
    [
        "u^3 + a/u^2",
        "(1 - u^2)/(1 + u^2)^2",
        "u^a",
        "sqrt(u)",
        "u/sqrt(1 + u^2)",
        "u^2*exp(a*u)",
        "u*exp(-u^2)",
        "sin(u)^2*cos(u)",
        "1 - tanh(u)^2",
        "log(u)^2",
        "f_u*f_uu",
        "f + u*f_u",
    ],
)
def test_a_flux_is_found_where_the_equations_show_none(slope):
    found = gradient({"u": f"({slope})*u_x"}, parameters="a", functions=["f(u)"], slow={"u": "u"})
    assert_conserved(found)
    assert_expands(found)


def test_a_flux_that_needs_a_new_logarithm_stays_in_the_source():
    form = gradient({"u": "u_x/u + u_xx"}, slow={"u": "u"}).conservation_form()
    assert_table(form.source["u"], {"u_x": 1 / sympy.Symbol("u")})
    assert_table(form.flux["u"]["x"], {"u_x": -1})


def test_an_antiderivatives_divisor_is_stated():
    found = gradient({"u": "u^a*u_x"}, parameters="a", slow={"u": "u"})
    assert "u_t = diff(u^(a + 1)/(a + 1), x)" in str(found)
    for text in (str(found), found.to_latex(), str(found.conservation_form())):
        assert "a + 1" in text.rpartition("nonzero")[2]
    assert "a + 1" in json.loads(found.to_json(form="flux"))["nonzero"]
    assert "a + 1" not in json.loads(found.to_json())["nonzero"]


def test_jacobians_are_divergences():
    two = {"p": "p*q^2*(p_x*q_y - p_y*q_x)", "q": "K*(K_x*q_y - K_y*q_x) + q*p_x + p*q_x"}
    found = gradient(two, space="x y", functions=["K(x, y)"], slow={"p": "p", "q": "q"})
    assert not any(found.conservation_form().source.values())
    assert_expands(found)


@pytest.mark.parametrize("formula", [None, "1 + x^2"])
def test_a_varying_coefficient_and_a_forcing(formula):
    equations = {"u": "-v_x + F_t", "v": "-v - K*u_x"}
    found = gradient(equations, 4, functions=["K(x)", "F(t)"], slow={"u": "u"})
    found = found.substitute(K=formula) if formula else found
    form = found.conservation_form()
    assert_table(form.source["u"], {"F_t": 1})
    assert Model.from_json(found.to_json()).conservation_form() == form
    assert_expands(found)


def test_a_term_that_is_no_divergence_is_left_as_it_is():
    found = gradient({"u": "u*u_xx"}, slow={"u": "u"})
    assert found.conservation_form().flux == {"u": {"x": Table(found.equations["u"].field)}}
    assert "\nu_t = u*u_xx\n" in str(found)
    enzyme = model("enzyme", 2, None)
    assert enzyme.conservation_form().source == enzyme.equations
    assert enzyme.to_text() == enzyme.to_text(form="expanded")


small = st.integers(-2, 2)
terms = st.sampled_from(["u", "u^2", "u*v", "v^2", "1/(1 + u^2)", "exp(u)", "u*w", "w"])


@settings(max_examples=12)
@given(st.lists(st.tuples(small, terms), min_size=4, max_size=4), st.booleans(), st.booleans())
def test_random_relaxation_systems(pairs, is_plane, is_conserved):
    a, b, c, d = (f"({k})*{term}" for k, term in pairs)
    y = "y" if is_plane else "x"
    equations = {
        "u": f"-diff(v + {a}, x) - diff(w + {b}, {y})",
        "v": f"u^2 - v - diff({c}, x) + u*w_{y}",
        "w": f"-(1 + u^2)*w + v - diff({d}, {y})",
    }
    equations["u"] += " + v*w_x" * (not is_conserved)
    found = gradient(equations, 2, space=sorted({"x", y}), slow={"u": "u"})
    assert_expands(found)
    assert not (is_conserved and found.conservation_form().source["u"])


@settings(max_examples=15)
@given(
    examples(dimensions=(1, 2), most_fields=3, terms=2), st.sampled_from(["subspace", "manifold"])
)
def test_random_small_amplitude_systems(example, closure):
    found = derive(example.system, 2, closure, 2)
    form = found.conservation_form()
    for name in example.names:
        table = found.equations[name]
        slopes = map(example.space.derivative, form.flux[name].values(), example.space.units)
        assert form.source[name] - Table.sum(table.field, slopes) == table
        assert len(form.source[name]) <= len(table)
