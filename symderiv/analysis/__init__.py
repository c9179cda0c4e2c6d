"""One derivation a module."""
