"""The split of L_0 into slow and fast modes, and what is said when it fails."""

import re
import warnings
from fractions import Fraction

import pytest
from hypothesis import given

from multinom import Matrix
from reduction import AssumptionWarning, SlowPDEError, SpectrumError, System, derive
from tests.support import FIELD, examples


@given(examples(dimensions=(1,)))
def test_the_centre_subspace_is_found_without_slow(example):
    keys = example.system.to_dict()
    del keys["slow"]
    if example.A0[0, 0] == Fraction(-1, 64):
        with pytest.raises(SpectrumError, match="no centre mode"):
            derive(System(**keys))
        return
    found = derive(System(**keys), 2)
    jets = [((example.space.jet(name), 1),) for name in example.fields]
    Z = Matrix(
        FIELD, [[form.coefficient(jet) for jet in jets] for form in found.amplitudes.values()]
    )
    change, given_rates = Z @ example.V0, derive(example.system, 2).centre_modes.rates
    assert change @ example.Z == Z
    assert all(found.centre_modes.rates[n] @ change == change @ given_rates[n] for n in range(3))


def test_found_amplitudes_get_names():
    assert list(derive(System({"h": "u_x", "u": "h_x - u"}, space="x")).amplitudes) == ["h"]
    assert list(derive(System({"p": "q - p", "q": "p - q"})).amplitudes) == ["U"]
    assert list(derive(System({"U": "q - U", "q": "U - q"})).amplitudes) == ["U1"]


def test_values_decide_whether_a_pair_oscillates():
    keys = {"equations": {"p": "q", "q": "-k*p", "r": "0"}, "parameters": "k"}
    assert list(derive(System(**keys)).amplitudes) == ["p", "q", "r"]
    with pytest.warns(AssumptionWarning, match="does not decay"):
        assert list(derive(System(**keys, values={"k": -1})).amplitudes) == ["r"]
    for rate in ("j - k", "k - 10^9"):
        with pytest.raises(SpectrumError, match="depends on the parameters"):
            derive(System({"p": "q", "q": f"({rate})*p"}, parameters="j k"))


@pytest.mark.parametrize(
    ("equations", "slow", "message"),
    [
        ({"p": "-p", "q": "p - 2*q"}, None, "no centre mode"),
        ({"p": "0", "q": "p"}, {"p": "p"}, "spectra overlap"),
        ({"p": "0", "q": "0"}, {"A": "p + q", "B": "2*p + 2*q"}, "dependent: A, B"),
        ({"p": "0", "q": "-q", "r": "-2*r"}, {"A": "q + r"}, "cannot parametrise"),
        ({"p": "0", "q": "0", "r": "-r"}, {"A": "p + r"}, "dimension 2"),
        ({"p": "q", "q": "r", "r": "s", "s": "2*p"}, None, "irrational"),
    ],
)
def test_bad_splits_are_explained(equations, slow, message):
    with pytest.raises(SpectrumError, match=message):
        derive(System(equations, slow=slow))


def test_a_setting_that_breaks_the_split_is_named():
    with pytest.raises(SpectrumError, match=r"film with b = 0, f = 0: .*overlap"):
        derive(System.load("film").substitute(b=0, f=0))


def test_derive_warns_about_assumption_3():
    film = System.load("film").to_dict()
    for values, message in [({"b": -1, "f": 1}, "does not decay"), ({"b": 0}, "does not decay")]:
        with pytest.warns(AssumptionWarning, match=message):
            derive(System(**film | {"values": values}))
    narrow = System({"p": "-p + q_x", "q": "-3*q + p_x"}, space="x", slow={"p": "p"})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        derive(narrow, 2)
    with pytest.warns(AssumptionWarning, match="not above Nα = 3"):
        derive(narrow, 3)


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
