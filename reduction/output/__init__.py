"""From a model to text, LaTeX, JSON and SymPy, and from JSON back."""
