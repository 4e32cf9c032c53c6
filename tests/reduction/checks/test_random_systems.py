"""`check` on random systems whose models are right, and on those models spoilt."""

import random

import pytest

from reduction import System, check, derive
from tests.checking import spoilt_at_random

KINDS = ("ode", "line", "plane", "lattice", "interval", "phase")


def nonlinear_terms(draw, fields, jets):
    """Up to three products or functions of `jets` for each field's equation."""
    terms = dict.fromkeys(fields, "")
    for _ in range(draw.randint(1, 3)):
        a, b, c = (draw.choice(jets) for _ in range(3))
        term = draw.choice([f"{a}*{b}"] * 4 + [f"{a}*{b}*{c}", f"{a}*sin({b})", f"{a}^2/(1 + {c})"])
        terms[draw.choice(fields)] += f" + ({draw.choice([1, -1, 2, -3, '1/2', '1/50'])})*{term}"
    return terms


def finite_keys(draw, kind):
    """The linear terms never raise Σu²: a symmetric flux, a damping and a skew coupling."""
    slow, fast = draw.choice([1, 1, 2]), draw.randint(1, 2)
    fields = list("pqrs"[: slow + fast])
    space = {"ode": "", "plane": "xy"}.get(kind, "x")
    rows = dict.fromkeys(fields, "0")
    for name in fields[slow:]:
        rows[name] += f" - {draw.choice([1, 2, 3, '1/2'])}*{name}"
    for a, b in (fields[:2],) * (slow == 2) + (fields[-2:],) * (fast == 2):
        turn = draw.choice([0, 1])
        rows[a], rows[b] = rows[a] + f" + {turn}*{b}", rows[b] + f" - {turn}*{a}"

    def slope(name, x):
        return (
            f"(shift({name}, x, 1) - shift({name}, x, -1))" if kind == "lattice" else f"{name}_{x}"
        )

    for x in space:
        for i, a in enumerate(fields):
            rows[a] += f" + {draw.choice([0, 0, 1, '1/3'])}*{a}_{x}{x}" * (kind != "lattice")
            for b in fields[i:]:
                speed = draw.choice([0, 1, -1, 2, "1/2"])
                rows[a] += f" + ({speed})*{slope(b, x)}"
                rows[b] += f" + ({speed})*{slope(a, x)}" * (a != b)
    keys = {"space": list(space), "slow": {name: name for name in fields[:slow]}}
    if kind == "ode" or draw.random() < 0.7:
        jets = fields * 2 + [f"{name}_{x}" for name in fields for x in space]
        rows = {name: rows[name] + t for name, t in nonlinear_terms(draw, fields, jets).items()}
    if draw.random() < 0.2:
        rows[name := draw.choice(fields)] += f" - e*{name}"
        keys |= {"parameters": ["e"], "small": {"e": draw.randint(1, 2)}, "values": {"e": "1/50"}}
    return keys | {"equations": rows}


def lopsided_keys(draw):
    """L_0 is stable and far from normal. Nothing keeps shorter waves from growing."""
    centre = draw.choice(
        [["0"], ["0"], ["-p/50"], ["q", "0"], ["q", "-2*p"], ["0", "-q/60"], ["I*p"]]
    )
    stable = draw.choice([["-r"], ["-r/10"], ["-20*r"], ["-r + 3*s", "-s"], ["s", "-5*r - 2*s"]])
    fields, space = [*"pq"[: len(centre)], *"rs"[: len(stable)]], ["x"] * draw.randint(0, 1)
    rows = dict(zip(fields, centre + stable, strict=True))
    rows["r"] += f" + ({draw.choice([0, 1, -3])})*p"
    jets = fields * 2 + [f"{name}_x" for name in fields if space]
    for name, terms in nonlinear_terms(draw, fields, jets).items():
        rows[name] += terms
        rows[name] += f" + ({draw.randint(-2, 2)})*{draw.choice(fields)}_x + {name}_xx" * len(space)
    return {"equations": rows, "space": space, "slow": {n: n for n in fields[: len(centre)]}}


def lopsided_model(seed):
    draw = random.Random(seed)
    system = System(**lopsided_keys(draw))
    return derive(system, draw.randint(1, 3), draw.choice(["subspace", "manifold"]))


@pytest.mark.parametrize("seed", [*range(12), 175, 218, 250])
def test_a_right_model_never_fails(seed):
    """Only the system of seed 11 has an omitted mode that grows."""
    report = check(lopsided_model(seed))
    assert not report.failures, str(report)
    assert report.passed is (None if seed == 11 else True), str(report)
    assert bool(report.omitted_growth) == (seed == 11), str(report)


def section_keys(draw, kind):
    """Shear dispersion, with a random profile."""
    a, b = draw.choice([1, -2, 10, "1/3"]), draw.choice([0, 1, -3])
    section, profile = {"variable": "y", "periodic": True}, f"({a})*cos(y) + ({b})*sin(2*y)"
    across = "c_yy"
    if kind == "interval":
        section = {"variable": "y", "interval": [0, draw.choice([1, 3, "1/10"])], "right": ["c_y"]}
        profile = f"({a})*y^2 + ({b})*y^4"
        if draw.random() < 0.5:
            section["left"] = ["c_y"]
        else:
            section["weight"], across = "y", "c_yy + c_y/y"
    rate = f"{draw.choice([1, 5, '1/4'])}*({across}) + {draw.randint(0, 1)}*c_xx - ({profile})*c_x"
    keys = {"equations": {"c": rate}, "slow": {"C": "mean(c)"}}
    return keys | {"space": ["x"], "cross_section": section}


def random_model(seed):
    draw, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    keys = (section_keys if kind in ("interval", "phase") else finite_keys)(draw, kind)
    order = draw.randint(1, 2 if kind == "plane" else 4)
    return derive(System(**keys), order, draw.choice(["subspace", "manifold"]))


@pytest.mark.parametrize("seed", range(18))
def test_a_right_model_of_a_stable_system_passes(seed):
    report = check(random_model(seed))
    assert report.passed, str(report)


@pytest.mark.parametrize("seed", [1, 3, 4, 5, 6])
def test_a_spoilt_model_fails(seed):
    assert check(spoilt_at_random(random_model(seed), seed)).passed is False
