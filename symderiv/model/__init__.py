"""Models, the expression grammar, and the files that hold them."""
