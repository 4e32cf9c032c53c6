"""Models and systems on arrays: the grid, the evaluators and the integrator.

Floating point starts here.
"""
