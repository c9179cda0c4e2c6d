"""Results as NumPy code, LaTeX, JSON, figures and terminal text."""
