"""From what a user writes to checked trees, with no algebra.

source (file) → definition (keys) → tokens → parser (tree) → parsed (all of a model's trees).
"""
