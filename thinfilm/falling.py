"""A viscous film on a slope, from the Navier-Stokes equations."""

from __future__ import annotations

from typing import Any

from reduction import ModelError, System
from thinfilm.layer import named_arguments


def falling_film(
    directions: int = 1, *, R: Any = "R", G: Any = "G", C: Any = "C", W: Any = "W"
) -> System:
    """A film of depth h that falls along x, and may vary across the slope along y too.

    R is inertia, G and C are gravity along and into the slope, and W is surface tension. Each is a
    number, or a name that then stays symbolic. `derive` uses the gradient closure for it.

    >>> from reduction import derive
    >>> print(derive(falling_film(G=2), order=1).coefficient("h", "h_x"))
    -2*h**2
    """
    if directions not in (1, 2):
        raise ModelError(f"a falling film has 1 or 2 large directions, not {directions!r}")
    parameters, let, name = named_arguments({"R": R, "G": G, "C": C, "W": W})
    large = "x" if directions == 1 else "xy"
    velocity = {**dict(zip(large, "uv", strict=False)), "z": "w"}
    force = {"x": name["G"], "y": "0", "z": f"-{name['C']}"}

    def momentum(i: str) -> str:
        q = velocity[i]
        advection = " + ".join(f"{velocity[j]}*{q}_{j}" for j in velocity)
        return f"{name['R']}*({q}_t + {advection}) = -p_{i} + {force[i]} + lap({q}) + {q}_zz"

    # The viscous traction on the surface, whose normal is (−∇h, 1).
    for i, q in velocity.items():
        along = " + ".join(f"h_{j}*({q}_{j} + {velocity[j]}_{i})" for j in large)
        let[f"traction{i}"] = f"{q}_z + w_{i} - ({along})"
    let["stretch"] = "1 + " + " + ".join(f"h_{j}^2" for j in large)
    normal = "tractionz - " + " - ".join(f"h_{j}*traction{j}" for j in large)
    curvature = " + ".join(f"(h_{j}/sqrt(stretch))_{j}" for j in large)
    return System(
        space=list(large),
        parameters=parameters,
        fields=[*velocity.values(), "p", "h"],
        let=let,
        equations=[
            *map(momentum, velocity),
            " + ".join(f"{q}_{i}" for i, q in velocity.items()) + " = 0",
        ],
        cross_section={
            "variable": "z",
            "interval": [0, "h"],
            "uniform": ["h"],
            "left": [f"{q} = 0" for q in velocity.values()],
            "right": [
                "h_t + " + " + ".join(f"{velocity[j]}*h_{j}" for j in large) + " = w",
                *(f"traction{j} + h_{j}*tractionz = 0" for j in large),
                f"p = ({normal})/stretch - {name['W']}*({curvature})",
            ],
        },
        equilibrium={"u": f"{name['G']}*(h*z - z^2/2)", "p": f"{name['C']}*(h - z)"},
        slow={"h": "h"},
        derive={"closure": "gradient"},
    )
