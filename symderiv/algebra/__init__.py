"""Exact and certified algebra on real expressions. Nothing here knows about dynamics."""
