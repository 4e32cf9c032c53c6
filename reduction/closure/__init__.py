"""From the modes to a slow PDE: the subspace and manifold closures, and what each leaves out."""

DEFAULT_DEGREE = 3
"""The degree kept when there are infinitely many, unless the equations have a higher one."""
