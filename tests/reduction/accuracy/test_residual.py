"""The residual is independent of the solver: break each of the solver's pieces, and it notices."""

import json

import pytest

from multinom import Table
from reduction import Model, ModelError, System, derive
from reduction.clocks.discrete import Discrete
from reduction.clocks.harmonics import TimeHarmonics
from reduction.coefficients.functions import Chain, Functions
from reduction.elementary import ELEMENTARY
from reduction.graded.jetring import JetRing
from reduction.jets import Space
from reduction.problem import time_terms
from reduction.problem.expansion import Expander
from reduction.problem.problem import Problem
from reduction.reading.tree import Place, number, product
from reduction.sections.calculus import Calculus
from reduction.sections.gaussian import Gaussian
from reduction.sections.interval import Interval
from reduction.sections.periodic import Periodic

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
PHASE = {"variable": "y", "periodic": True}
WALLS = {"variable": "y", "interval": [0, 1], "left": ["c_y = 0"], "right": ["c_y = -c_x"]}
SURFACE = {"variable": "z", "interval": [0, "h"], "uniform": "h", "left": "u", "right": "u_z"}
SYSTEMS = {
    "whole": lambda: System(["u_t = -v_x", "2*v_t = -v - u_x"], fields="u v", space="x"),
    "phase": lambda: System({"c": "c_yy - cos(y)*c_x"}, space="x", cross_section=PHASE),
    "walls": lambda: System({"c": "c_yy - y*c_x"}, space="x", cross_section=WALLS),
    "forced": lambda: System(
        {"u": "e*v*sin(t)", "v": "-v + e*u*cos(t)"}, parameters="e", small={"e": 1}
    ),
    "formula": lambda: System.load("funnel").substitute(w="2 + sin(x)"),
    "layer": lambda: System(
        ["u_zz = h_x", "h_t = -(h*mean(u))_x"], fields="u h", space="x", cross_section=SURFACE
    ),
    "rooted": lambda: System({"u": "-v_x", "v": "-v - diff(sqrt(u) + log(u), x)"}, space="x"),
}


def doubled(function):
    return lambda *arguments: function(*arguments) * 2


def each_doubled(function):
    return lambda *arguments: [(first, second * 2) for first, second in function(*arguments)]


def one_more(function):
    """Takes a derivative twice."""
    return lambda self, first, counts: function(self, function(self, first, counts), counts)


def scaled_rows(function):
    def rows(*arguments):
        found = function(*arguments)
        return [
            row._replace(tree=product(row.tree.spot, number(row.tree.spot, 2), row.tree))
            for row in found
        ]

    return rows


def moments_of_twice_the_variable(function):
    return lambda self, power: function(self, power) * 2 ** sum(map(abs, power))


def at_the_middle(function):
    """Takes the right end's conditions at y = 1/2."""

    def at(self, value, place):
        if place != Place.RIGHT:
            return function(self, value, place)
        return self.combine(value, lambda power: self.field(2) ** -power[0])

    return at


def with_another_weight(function):
    return lambda self, value: function(self, value * (1 + self.field(self.symbol)))


def faster(function):
    return lambda self, rates: function(self, rates * 2)


def every_harmonic(function):
    return lambda self, power: self.field.one


def twice_the_amplitude(function):
    return lambda self, form: function(self, form * 2)


def squared(function):
    def on_number(self, node):
        value = function(self, node).coefficient()
        return Table.constant(value * value)

    return on_number


@pytest.mark.parametrize(
    ("owner", "name", "breaking", "system", "choices"),
    [
        (JetRing, "along", doubled, "jin_xin", {}),
        (JetRing, "along", doubled, "exchanger", {"closure": "manifold"}),
        (JetRing, "partials", each_doubled, "jin_xin", {}),
        (JetRing, "explicit", each_doubled, "kramers", {}),
        (JetRing, "explicit", each_doubled, "formula", {}),
        (JetRing, "carrier_derivative", each_doubled, "van_der_pol", {}),
        (JetRing, "function", doubled, "kramers", {}),
        (Functions, "derived", one_more, "jin_xin", {}),
        (Chain, "through_fields", each_doubled, "jin_xin", {}),
        (Chain, "_slope", doubled, "rooted", {"closure": "gradient"}),
        (Space, "differentiated", one_more, "exchanger", {"closure": "manifold"}),
        (Calculus, "slope", doubled, "channel", {"closure": "manifold"}),
        (Periodic, "slope", doubled, "phase", {"closure": "manifold"}),
        (Periodic, "moment", every_harmonic, "phase", {"closure": "gradient"}),
        (Interval, "moment", moments_of_twice_the_variable, "channel", {"closure": "gradient"}),
        (Interval, "integral", with_another_weight, "layer", {"closure": "gradient"}),
        (Interval, "at", at_the_middle, "walls", {"closure": "manifold"}),
        (Gaussian, "moment", moments_of_twice_the_variable, "bgk", {"closure": "gradient"}),
        (Discrete, "advance", faster, "upwind", {}),
        (TimeHarmonics, "frequency", doubled, "forced", {"closure": "normal"}),
        (Problem, "fixed", doubled, "enzyme", {}),
        (Problem, "amplitude_tree", twice_the_amplitude, "jin_xin", {}),
        (Expander, "on_number", squared, "grad", {"closure": "manifold"}),
        (Expander, "_wave", doubled, "phase", {"closure": "manifold"}),
        (time_terms, "solved_for_rates", scaled_rows, "whole", {"closure": "manifold"}),
    ],
)
def test_a_broken_piece_is_noticed(monkeypatch, owner, name, breaking, system, choices):
    def derived():
        return derive(SYSTEMS.get(system, lambda: System.load(system))(), **choices)

    right = derived()
    assert right.residual().vanishes
    monkeypatch.setattr(owner, name, breaking(getattr(owner, name)))
    wrong = derived()
    assert wrong != right
    assert not wrong.residual().vanishes


@pytest.mark.parametrize("name", ELEMENTARY)
@pytest.mark.parametrize("closure", ["manifold", "gradient"])
def test_a_wrong_derivative_of_an_elementary_function_is_noticed(monkeypatch, name, closure):
    def derived():
        rows = {"u": "-v_x", "v": f"-v + {name}(2 + u) - {name}(2 + u + u_x)"}
        return derive(System(rows, space="x"), 2, closure)

    assert derived().residual().vanishes
    record = ELEMENTARY[name]
    wrong = record._replace(slope=record.slope._replace(number=3 * record.slope.number))
    monkeypatch.setitem(ELEMENTARY, name, wrong)
    assert not derived().residual().vanishes


def test_a_saved_formula_is_certified_as_it_was_saved():
    model = derive(SYSTEMS["formula"]())
    saved = json.loads(model.to_json())
    loaded = Model.from_json(json.dumps(saved))
    assert loaded.residual().vanishes
    assert (loaded.residual().terms, str(loaded)) == (model.residual().terms, str(model))
    saved["equations"]["C"]["C_x"] += " + 1"
    assert not Model.from_json(json.dumps(saved)).residual().vanishes


def test_a_frozen_field_refuses_what_it_lacks():
    saved = json.loads(derive(System.load("exchanger")).to_json())
    saved["equations"]["c"]["c_xx"] = "sqrt(7)"
    with pytest.raises(ModelError, match="a root or a function that the model does not"):
        Model.from_json(json.dumps(saved))
