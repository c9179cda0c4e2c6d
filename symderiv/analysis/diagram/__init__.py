"""Where in parameter space the equilibria bifurcate."""
