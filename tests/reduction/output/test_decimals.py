"""Every output of a result in decimals, or with a wavenumber."""

import json
import re
from cmath import sqrt
from functools import cache

import pytest
import sympy

from reduction import Model, ModelError, System, derive
from tests.support import SAVED

X, T = sympy.symbols("x t")


def slaved(equation, digits=3, order=2, **keys):
    """A model whose slow equation is that of u, since v decays on its own."""
    keys = {"space": ["x"], "parameters": ["a", "b"], "slow": {"u": "u"}} | keys
    system = System(equations={"u": equation, "v": "-v"}, **keys)
    return derive(system, order, "manifold", digits=digits)


def right_side(model):
    body = model.to_text().split("\n\n")[1]
    return " ".join(re.sub("#.*", "", body).split()).removeprefix("u_t = ")


@cache
def turing():
    return derive(System.load(SAVED / "format3" / "models" / "turing.toml"), digits=4)


@cache
def masses():
    return derive(System.load("shaw_pierre"), digits=4)


@pytest.mark.parametrize(
    ("equation", "text"),
    [
        ("(3 + a^2)/3*u_xx", "(1 + 0.333*a^2)*u_xx"),
        ("(2 + 2*a)/3*u_xx", "(0.667 + 0.667*a)*u_xx"),
        ("a/3*u_x + 2*a/3*u*u_x", "0.333*a*u_x + 0.667*a*u*u_x"),
        ("-(1/3 - I/7)*a*u_xx", "-(0.333 - 0.143*I)*a*u_xx"),
        ("I*u_xx/7", "0.143*I*u_xx"),
        ("u_xx/(3*a + 1)^2", "0.111/(a + 0.333)^2*u_xx"),
        ("(a + 2)/(3*b)*u_xx", "(0.667 + 0.333*a)/b*u_xx"),
        ("1.2345e-7*u_x + 12345*u_xx", "1.23e-7*u_x + 1.23e4*u_xx"),
        ("sqrt(2)*a^(1/3)*exp(b/7)*u_xx", "1.41*a^(1/3)*exp(b/7)*u_xx"),
    ],
)
def test_a_coefficient_is_expanded_and_reads_back(equation, text):
    model = slaved(equation)
    assert right_side(model) == text
    assert Model.from_json(model.to_json()) == model


def test_latex_writes_out_a_power_of_ten():
    latex = slaved("1.2345e-7*u_x + u_xx/(3*a + 1)").to_latex()
    assert r"1.23 \times 10^{-7}\,u_{x}" in latex
    assert r"\frac{0.333}{a + 0.333}\,u_{x x}" in latex


def test_a_laplacian_implies_no_wrong_digit():
    def biharmonic(divisor):
        equation = f"-(u_xxxx + 2*u_xxyy + u_yyyy)/{divisor}"
        return right_side(slaved(equation, order=4, space=["x", "y"]))

    assert biharmonic(9) == "-0.111*∇⁴u"
    assert biharmonic(3) == "-0.333*u_xxxx - 0.667*u_xxyy - 0.333*u_yyyy"


def test_a_flux_is_rounded_from_the_long_value():
    model = slaved("-2/3*u*u_x/(3*a + 2)*3*2")
    # Half of the rounded 1.33 would be 0.665.
    assert "diff(0.667/(a + 0.667)*u^2, x)" in model.to_text(form="flux")


def test_the_regularised_form_is_rounded_from_the_long_values():
    form = slaved("u_x + u_xx/3 + u_xxxx/7", order=4).regularised()
    assert str(form).endswith("with ℓ² = 0.429")  # 3/7
    assert "- 0.429*u_xxx" in str(form)
    assert "u_xxxx" not in str(form)


def test_a_multiple_of_a_frequency_is_rounded_once():
    """The frequency is 1.002704829, and three times 1.003 would be 3.009."""
    assert "exp(3.008*I*t)*A^3" in masses().to_text(fields=True)
    waves = masses().to_sympy(fields=True)[0].rhs.atoms(sympy.exp)
    assert {str(abs(wave.exp / T)) for wave in waves} == {"1.003", "3.008"}


@pytest.mark.filterwarnings("ignore:these equations")
@pytest.mark.parametrize("find", [turing, masses])
def test_no_number_has_more_than_its_digits(find):
    model, residual = find(), find().residual()
    document = json.loads(model.to_json(form="flux"))
    del document["system"]
    outputs = [model.to_text(True), model.to_latex(True), model._repr_latex_(), document]
    outputs += [residual, residual.to_latex(), model.to_sympy(), model.to_sympy(True)]
    outputs += [model.conservation_form(), model.equations, model.fields, model.amplitudes]
    numbers = re.findall(r"\d[\d.]*", " ".join(map(str, outputs)))
    assert max(len(number.replace(".", "").strip("0")) for number in numbers) == 4


@pytest.mark.filterwarnings("ignore:these equations")
def test_the_point_is_stated():
    b, k = (1 + 2 / 8**0.5) ** 2, (2 / 8**0.5) ** 0.5
    text, document = turing().to_text(), json.loads(turing().to_json())
    assert "Values taken: a = 2\n" in text
    assert f"neutral at b = {b:.4}, where its growth peaks at the wavenumber k = {k:.4}" in text
    assert f"theta = k*x = {k:.4}*x\n" in text
    assert f"equilibrium u = 2, v = {b / 2:.4}\n" in text
    assert document["values"] == {"a": "2", "b": f"{b:.4}", "k": f"{k:.4}"}
    assert document["departures_from"] == {"u": "2", "v": f"{b / 2:.4}"}
    assert document["phases"] == {"theta": [f"{k:.4}"]}
    assert document["system"]["equilibrium"] == {"u": "2", "v": "1.5"}
    field = turing().to_sympy(fields=True)[0]
    assert field.lhs.args == (X, T)
    assert {str(abs(wave.exp / X)) for wave in field.rhs.atoms(sympy.exp)} == {
        f"{n * k:.4}" for n in (1, 2, 3)
    }


def test_set_values_and_eigenvalues_are_stated():
    system = System(
        fields=["y"],
        parameters=["g", "w"],
        equations=["y_tt + g*y_t + w*y = 0"],
        slow={"A": {"rate": "1.4*I", "field": "y"}},
        values={"w": 2},
    )
    text = derive(system.substitute(g="1/3"), closure="normal", digits=4).to_text()
    rate = (-1 / 3 + sqrt(1 / 9 - 8)) / 2
    assert "Set: g = 0.3333\nValues taken: w = 2\n" in text
    assert f"Eigenvalue: {rate.real:.4} + {rate.imag:.4}*I for A\n" in text


def test_a_guess_that_leads_to_zero_is_stated():
    system = System(equations={"u": "u*v", "v": "-v - v^3"}, equilibrium={"v": 0.1})
    model = derive(system, closure="manifold", digits=4)
    assert "equilibrium v = 0\n" in model.to_text()
    assert json.loads(model.to_json())["departures_from"] == {"v": "0"}


def test_long_lists_are_abridged_only_in_the_legend():
    names = [f"u{i}" for i in range(9)]
    system = System(
        equations={n: f"{names[i - 1]} - {n}" for i, n in enumerate(names)},
        equilibrium=dict.fromkeys(names, 1),
        slow={"c": f"({' + '.join(names)})/9"},
    )
    model = derive(system, digits=3)
    assert "0.111*u5 + ... (9 terms)" in model.to_text()
    assert "u5 = 1, and 3 more" in model.to_text()
    document = json.loads(model.to_json())
    assert document["amplitudes"]["c"] == " + ".join(f"0.111*{name}" for name in names)
    assert list(document["departures_from"]) == names


def test_an_exact_wavenumber():
    model = derive(System.load("rolls"))
    document = json.loads(model.to_json())
    assert (document["format"], document["phases"]) == (3, {"theta": ["1"]})
    assert "digits" not in document
    assert "cross_section" not in document["system"]
    field, A = model.to_sympy(fields=True)[0], sympy.Function("A")(X, T)
    assert field.rhs.coeff(A**3) == -sympy.exp(3 * sympy.I * X) / 64


def test_a_saved_result_wins_over_the_one_derived_again():
    document = masses().to_json()
    assert Model.from_json(document).residual().vanishes
    edited = Model.from_json(document.replace("0.3908", "0.4908"))
    assert complex(edited.coefficient("A", "|A|^2*A")) == -0.05353 + 0.4908j
    assert not edited.residual().vanishes


def test_a_saved_result_opens_if_its_last_digits_are_no_longer_found():
    document = masses().to_json().replace("1.003", "1.002").replace("0.2699", "0.2698")
    loaded = Model.from_json(document)
    assert loaded.fields == masses().fields
    assert "(0.2698 + 0.05325*I)*p" in loaded.to_text()


def test_an_edited_result_prints_its_own_numbers_in_the_flux_form():
    document = slaved("u_xx/3").to_json().replace("0.333", "0.444")
    assert "0.444*u_xx" in Model.from_json(document).to_text(form="flux")


def test_a_loaded_result_takes_values_and_keeps_the_digits_asked_for():
    document = json.loads(slaved("a*u_xx/3").to_json()) | {"digits_asked": 5}
    loaded = Model.from_json(json.dumps(document))
    assert (loaded.digits, json.loads(loaded.to_json())["digits_asked"]) == (3, 5)
    assert str(loaded.substitute(a=2).coefficient("u", "u_xx")) == "0.66667"


def test_a_family_of_steady_states_reads_back():
    model = derive(System.load("falling_film"), order=1, digits=4)
    assert Model.from_json(model.to_json()) == model


@pytest.mark.parametrize(
    "change", [{"digits": 2}, {"digits": "4"}, {"digits_asked": 1.5}, {"waves": []}, {"waves": [1]}]
)
def test_a_malformed_result_is_refused(change):
    with pytest.raises(ModelError):
        Model.from_json(json.dumps(json.loads(masses().to_json()) | change))
