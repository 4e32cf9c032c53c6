"""When a model can be trusted: the one place, apart from `bench`, with floating point.

setting, symbol and pencil → the linear checks; bound and simulation → study; rebuilt → shrinking;
all of them, and certificate → report → plot.
"""
