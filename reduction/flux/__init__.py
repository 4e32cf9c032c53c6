"""The flux form of a slow PDE: U_t = −Σ ∂_i flux_i + source."""
