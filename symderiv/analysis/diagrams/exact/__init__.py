"""Branches of equilibria by elimination: their test functions, their events, and their points at one value."""
