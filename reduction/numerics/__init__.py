"""When a model can be trusted: the one place, apart from `bench`, with floating point.

symbol and pencil → the linear checks; bound and simulation → study; both → report → plot.
"""
