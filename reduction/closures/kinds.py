"""The closures, by name. The first is the default."""

from __future__ import annotations

from reduction.closures.base import Closure
from reduction.closures.gradient import GradientClosure
from reduction.closures.manifold import ManifoldClosure
from reduction.closures.normal import NormalClosure
from reduction.closures.subspace import SubspaceClosure

CLOSURES: dict[str, type[Closure]] = {
    kind.name: kind for kind in (SubspaceClosure, ManifoldClosure, GradientClosure, NormalClosure)
}
