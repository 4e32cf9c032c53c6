"""One slow mode among many fields, against the plain recurrence on dense matrices."""

import pickle
import random
from fractions import Fraction
from functools import cache
from itertools import product

import pytest
from flint import fmpq, fmpq_mat

from multinom.lifting import Lifting
from reduction import SpectrumError, System, derive
from reduction.modes import two_sided
from reduction.modes.recurrence import Recurrence

SIZE = 24
SUM = {"s": " + ".join(f"u{i + 1}" for i in range(SIZE))}


@cache
def matrices(rate=0):
    """L_k with no symmetry. The sum of the fields is a left eigenvector of L_0, of this rate."""
    pick = random.Random(2).randint
    found = {k: [[0] * SIZE for _ in range(SIZE)] for k in ((0, 0), (1, 0), (0, 1), (1, 1))}
    for i in range(SIZE):
        found[0, 0][i][i] += rate
        for j in ((i + 1) % SIZE, pick(0, SIZE - 1)):
            flow = pick(20, 25)
            found[0, 0][j][i] += flow
            found[0, 0][i][i] -= flow
        for k in ((1, 0), (0, 1), (1, 1)):
            found[k][i][pick(0, SIZE - 1)] = Fraction(pick(-3, 3), pick(1, 2))
    return found


def plain_recurrence(rate, order):
    L = {k: fmpq_mat([[fmpq(str(c)) for c in r] for r in m]) for k, m in matrices(rate).items()}
    bordered = L[0, 0] + fmpq_mat([[1 - rate * (i == j) for j in range(SIZE)] for i in range(SIZE)])
    V, A = {(0, 0): bordered.solve(fmpq_mat(SIZE, 1, [1] * SIZE))}, {}
    for i, j in sorted(product(range(order + 1), repeat=2), key=sum)[1:]:
        if i + j <= order:
            steps = list(product(range(i + 1), range(j + 1)))[1:]
            below = [((a, b), V[i - a, j - b]) for a, b in steps]
            driven = sum((L[k] * v for k, v in below if k in L), fmpq_mat(SIZE, 1))
            A[i, j] = sum(driven.entries())
            V[i, j] = bordered.solve(sum((v * A[k] for k, v in below), -driven))
    return V, A


def ring_of_sites(extra="", **keys):
    """Diffusion with uneven conductances, whose A(κ) is even."""
    equations = {
        f"u{i + 1}": f"{1 + i % 5}*(shift(u{(i + 1) % SIZE + 1}, x, 1) - u{i + 1})"
        f" + {1 + (i - 1) % SIZE % 5}*(shift(u{(i - 1) % SIZE + 1}, x, -1) - u{i + 1})"
        for i in range(SIZE)
    }
    equations["u1"] += extra
    return System(space=["x"], equations=equations, slow=SUM, **keys)


def counted(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or method(*given))
    return calls


@pytest.mark.parametrize("rate", [0, -1])
def test_the_rates_need_no_fields_and_the_fields_are_still_there(monkeypatch, rate):
    orders = counted(monkeypatch, Recurrence, "_next")
    model = derive(System.from_matrices(matrices(rate), slow=SUM), 5)
    assert model.omitted.linear == 6
    V, A = plain_recurrence(rate, 5)
    for n, value in A.items():
        assert str(model.centre_modes.rates[n][0, 0].as_fraction()) == str(value)
    assert model.nonzero == orders == []
    for n, vector in V.items():
        found = [str(row[0].as_fraction()) for row in model.centre_modes.vectors[n]]
        assert found == list(map(str, vector.entries()))


def test_an_order_that_vanishes_is_passed_over_with_few_solves(monkeypatch):
    solves = counted(monkeypatch, Lifting, "solve")
    orders = counted(monkeypatch, Recurrence, "_next")
    model = derive(ring_of_sites(), 4)
    assert "linear terms, from derivative order 6" in model.to_text()
    resistance = sum(Fraction(1, 1 + i % 5) for i in range(SIZE))
    assert model.coefficient("s", "s_xx") == SIZE / resistance
    assert (len(solves), len(orders)) == (3, 0)
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("extra", "parameters"),
    [("", []), (" + u2_x", []), (" + u2_xxxx", []), (" + I*u2_xxxxx", []), (" + u2_xx/k", ["k"])],
)
def test_both_recurrences_give_one_result(monkeypatch, extra, parameters):
    def results():
        system = ring_of_sites(extra, parameters=parameters)
        return [derive(system, order).to_json() for order in (1, 3, 0, 6)]

    found = results()
    monkeypatch.setattr(two_sided, "_MANY_FIELDS", SIZE + 1)
    assert results() == found


def test_a_shared_eigenvalue_is_still_refused():
    equations = {f"u{i + 1}": f"-{max(i - 1, 0)}*u{i + 1} + u1_x + u2_x" for i in range(SIZE)}
    with pytest.raises(SpectrumError, match="overlap"):
        derive(System(space=["x"], equations=equations, slow={"s": "u1"}), 2)
