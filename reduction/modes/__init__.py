"""The linear theory: split L_0, then extend each subspace to a series in κ.

split → solver → recurrence, all remembered by `theory.Modes`.
"""
