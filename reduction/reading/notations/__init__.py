"""The notations of LaTeX, Mathematica, Maple, numpy and MATLAB, and our spelling of each.

They are never accepted in silence. Once the parser has refused an expression, `explain` looks for
them in it, and shows the line that works. No rule matches text that the parser reads.
"""
