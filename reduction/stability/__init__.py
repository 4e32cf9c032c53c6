"""Linear stability in numbers: growth rates, the spectral gap, well-posedness and the radius."""
