"""When a model can be trusted: the one place, apart from `bench`, with floating point.

dispersion, bound and simulation → report → plot.
"""
