"""Normal forms at bifurcation points: one short description a family, over one solver."""
