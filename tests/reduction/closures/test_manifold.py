"""The manifold closure: every term to the order, for small amplitudes."""

from dataclasses import replace

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from multinom import Table
from reduction import AssumptionWarning, Model, ResonanceError, System, UnsupportedError, derive
from reduction.jets import degree_of, order_of
from tests.support import FIELD, assert_table, examples, unimodular

systems = examples(dimensions=(0, 1, 1, 2), most_fields=3, terms=3, reach=2)
orders = st.integers(0, 2)


def manifold(system, order, degree=None):
    return derive(system, order, "manifold", degree)


@given(systems, orders, st.integers(2, 3))
def test_the_microscale_equations_hold(example, order, degree):
    """By substitution into tables that neither the parser nor the solver made."""
    model, space = manifold(example.system, order, degree), example.space

    def keep(monomial):
        return order_of(monomial) <= order and degree_of(monomial) <= degree

    def on_manifold(table):
        total = Table(FIELD)
        for monomial, coefficient in table.items():
            term = Table.constant(coefficient)
            for jet in (jet for jet, e in monomial for _ in range(e)):
                term = term.product(space.derivative(model.fields[jet.name], jet.counts), keep)
            total += term
        return total

    for field, rate in zip(example.fields, example.rates, strict=True):
        chain = model.fields[field].derivation(
            lambda j: space.derivative(model.equations[j.name], j.counts).select(keep)
        )
        assert on_manifold(rate) == chain.select(keep)
    assert all(on_manifold(form) == example.jet(name) for name, form in example.amplitudes.items())


@given(systems, orders)
def test_residual_vanishes_and_the_linear_part_is_the_subspace_closures(example, order):
    model = manifold(example.system, order, 2)
    assert model.residual().vanishes
    subspace = derive(example.system, order)
    for name in example.names:
        table = subspace.equations[name]
        linear = [t.select(lambda m: degree_of(m) == 1) for t in (table, model.equations[name])]
        assert linear[0] == linear[1]


@given(systems, orders, st.data())
def test_invariance_under_a_change_of_fields(example, order, data):
    T, new = (
        unimodular(data.draw, len(example.fields)),
        [f"w{i}" for i in range(len(example.fields))],
    )
    keys = example.system.to_dict()
    rates = list(keys["equations"].values())

    def mix(row, parts):
        return " + ".join(f"({c})*({part})" for c, part in zip(row, parts, strict=True))

    keys["let"] = {old: mix(row, new) for old, row in zip(example.fields, T, strict=True)}
    keys["equations"] = {name: mix(row, rates) for name, row in zip(new, T.inverse(), strict=True)}
    assert (
        manifold(System(**keys), order, 3).equations == manifold(example.system, order, 3).equations
    )


def test_the_film_conserves_mass():
    """A divergence is exactly what the Euler operator annihilates."""
    model = manifold(System.load("film"), 6)
    G, space = model.equations["h"], model.derived.problem.space
    euler = Table(G.field)
    for jet in G.variables():
        partial = G.derivation(lambda other, jet=jet: Table.constant(G.field(int(other == jet))))
        euler += space.derivative(partial, jet.counts) * (-1) ** jet.order
    assert len(G) > 100
    assert not euler


def test_the_residual_catches_any_spoilt_coefficient():
    model = manifold(System.load("exchanger"), 2, 3)
    assert model.residual().grades == ((0, 4), (3, 1))
    assert len(model.equations["c"]) == 5
    for monomial in model.equations["c"]:
        spoilt = {"c": model.equations["c"] + Table(model.equations["c"].field, [(monomial, 1)])}
        assert not Model(replace(model.derived, equations=spoilt)).residual().vanishes
    assert "DOES NOT vanish" in str(derive(System.load("film"), 4).residual())


@pytest.mark.parametrize(
    ("keys", "degree"),
    [
        ({"equations": {"u": "-v_x", "v": "-v + u^2/2 - u_x"}}, None),  # Finite at each order.
        ({"equations": {"u": "w_x", "v": "-v + u^2", "w": "-w + v^2"}}, None),
        ({"equations": {"u": "u_xx - u^5"}}, None),
        ({"equations": {"u": "v_x", "v": "-v + u_x - u*v"}}, 3),
        ({"equations": {"u": "v_x - u^4", "v": "-v + u_x"}}, 4),
        ({"equations": {"u": "e*u + v_x - u*v", "v": "-v + u^2 + u_x", "e": "0"}}, 3),
        ({"equations": {"u": "-u/100 + v_x + u*v", "v": "-v + u^2"}, "slow": {"u": "u"}}, 3),
        ({"equations": {"u": "v_x + u*v", "v": "-v + u_x + u^2"}, "slow": {"A": "u + v"}}, 3),
        (
            {
                "equations": {"u": "e + v_x", "v": "-v + e + u^2 + u_x/(1 + e)"},
                "small": {"e": 1},
                "parameters": "e",
            },
            3,
        ),
        (
            {"equations": {"p": "q", "q": "-k*p + r_x", "r": "-r + p^2 + q_x"}, "parameters": "k"},
            None,
        ),
    ],
)
def test_kinds_of_system(keys, degree):
    model = manifold(System(space="x", **keys), 2)
    assert model.degree == degree
    assert model.residual().vanishes


def test_all_degrees_means_all():
    degrees = set()

    @given(examples(dimensions=(1,), most_fields=3, terms=2, reach=1))
    def certify(example):
        model = manifold(example.system, 2)
        degrees.add(model.degree)
        assert model.residual().vanishes

    certify()
    assert degrees == {None, 3}


def test_other_amplitudes_need_this_closure():
    system = System({"u": "v_x", "v": "u_x - v"}, space="x", slow={"A": "u + v"})
    with pytest.raises(UnsupportedError, match="--closure manifold"):
        derive(system)
    assert_table(manifold(system, 2).fields["u"], {"A": 1, "A_x": -1, "A_xx": 1})


def test_fast_modes_that_do_not_decay_get_a_warning():
    system = System({"u": "p*u", "p": "q", "q": "-p + u^2"}, slow={"u": "u"})
    with pytest.warns(AssumptionWarning, match="does not decay"):
        assert_table(manifold(system, 0, 3).equations["u"], {"u**3": 1})


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_only_a_forced_resonance_is_an_error():
    slow = {"u": "u"}
    with pytest.raises(ResonanceError, match=r"term u\^2"):
        manifold(System({"u": "-u", "v": "-2*v + u^2"}, slow=slow), 0, 2)
    unforced = System({"u": "-u", "v": "-2*v + u^3", "w": "-5*w + u^2"}, slow=slow)
    assert_table(manifold(unforced, 0, 3).fields["v"], {"u**3": -1})
    with pytest.raises(ResonanceError, match="term p"):
        manifold(
            System({"p": "q", "q": "-p", "r": "2*s + p^2", "s": "-2*r"}, slow={"p": "p", "q": "q"}),
            0,
            2,
        )


def test_small_parameters_count_as_nonlinear_and_stay_small_when_set():
    system = System({"u": "r*u - u*v", "v": "-v + u^2"}, parameters="r", small={"r": 2})
    r = sympy.Symbol("r")
    assert_table(derive(system).equations["u"], {"u": r})
    model = manifold(system, 0, 5)
    assert_table(model.equations["u"], {"u": r, "u**3": 2 * r - 1, "u**5": -2})
    fixed = manifold(system.substitute(r="1/10"), 0, 5)
    assert fixed == model.substitute(r="1/10")
    assert fixed.residual().vanishes


def test_a_small_parameter_set_to_another_takes_its_weight():
    keys = {"parameters": "e d", "small": {"e": 1, "d": 1}, "slow": {"U": "u + v"}}
    system, e = System({"u": "v", "v": "-v + d*u + e*u^2"}, **keys), sympy.Symbol("e")
    model = manifold(system.substitute(d="e"), 0, 3)
    assert_table(model.equations["U"], {"U": e - e**2, "U**2": e})  # λ² + λ = e
    assert model.residual().vanishes
    with pytest.raises(UnsupportedError, match="before deriving"):
        manifold(system, 0, 3).substitute(d="e^2")


def test_the_film_about_a_symbolic_depth():
    keys = System.load("film").to_dict()
    keys["equations"]["h"] = "-diff(h*u, x) - diff(h*v, y)"
    keys["parameters"].append("H")
    deep = manifold(System(**keys, equilibrium={"h": "H"}), 4)
    assert deep.substitute(H=1) == manifold(System.load("film"), 4)
    assert str(deep.coefficient("h", "h_xx")) == "b*g*H/(b**2 + f**2)"
    assert "departures from the equilibrium h = H" in str(deep)
