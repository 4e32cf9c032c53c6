"""What has no closed form, in long floats: eigenvalues, steady states and onsets.

Everything here expects to run inside `Precision.working`.
"""
