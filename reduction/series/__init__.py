"""Series across a section, in long floats: Legendre and Hermite polynomials, and harmonics.

A derivation keeps each function as an exact polynomial in the section's symbols. Its series is how
it is solved for, rounded and evaluated, since the coefficients of the powers cancel by many digits.
"""
