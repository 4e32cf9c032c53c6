"""Results in decimals: how their digits are established, and what is said of them."""
