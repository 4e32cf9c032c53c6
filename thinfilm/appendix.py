"""The parts of the remainder that the paper's Appendix A.3 prints, in its complex stable basis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from multinom import Matrix, Rational, Table
from thinfilm.layer import slow_pde

Index = tuple[int, ...]
Pair = tuple[Rational, ...]


@dataclass(frozen=True)
class Appendix:
    """The listing's quantities. A pair is for the modes that start from (0, 1, I) and (0, 1, −I).

    Its `ipzw` is `z`, `asum` is `Az`, `ipzbb` is `zB`, and `convterm` is `convolution`, whose
    variables S1 and S2 are the coordinates of those two modes. `rc0` and `rsall` keep their names;
    the listing's `zero` is their sum.
    """

    z: dict[Index, Pair]
    Az: dict[Index, Pair]
    zB: dict[Index, Pair]
    convolution: Table
    rc0: Table
    rsall: Table

    @property
    def zero(self) -> Table:
        """r_c^0 + ⟨Z, W̃⟩ r_s, which vanishes once the order reaches k_max."""
        return self.rc0 + self.rsall


def appendix(order: int = 3, **parameters: Any) -> Appendix:
    """Appendix A.3 at any order. `parameters` are those of `system`."""
    model = slow_pde(order, **parameters)
    remainder: Any = model.remainder()
    stable = model.stable_modes
    W = stable.vectors[0, 0]
    field = W.parent
    # The change from the library's rational basis to the eigenvectors of L_0.
    change = W.solve(Matrix(field, [[0, 0], [1, 1], [field.I, -field.I]]))

    def pairs(series: Any) -> dict[Index, Pair]:
        return {n: (series[n] @ change).rows[0] for n in stable.indices}

    def in_new_basis(jet: Any) -> Table:
        if jet.name not in remainder.stable_names:
            return Table.variable(field, jet)
        weights = change.rows[remainder.stable_names.index(jet.name)]
        variables = (Table.variable(field, jet._replace(name=s)) for s in remainder.stable_names)
        return Table.sum(field, (v * w for v, w in zip(variables, weights, strict=True)))

    pieces = remainder.pieces()
    tables = (pieces[name]["h"].substitute(in_new_basis) for name in ("convolution", "r_c", "r_s"))
    return Appendix(pairs(remainder.z), pairs(remainder.Az), pairs(remainder.zB), *tables)
