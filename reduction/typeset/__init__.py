"""Setting one problem's polynomials as text or LaTeX."""
