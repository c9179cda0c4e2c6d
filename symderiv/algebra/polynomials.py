"""FLINT polynomials seen as polynomials in one of their variables."""

from __future__ import annotations

from flint import fmpq_mpoly


def coefficients(p: fmpq_mpoly, variable: int) -> list[fmpq_mpoly]:
    """The coefficients of the powers of one variable, lowest first."""
    x = p.context().gen(variable)
    result = []
    while not p.is_zero():
        p, lowest = divmod(p, x)
        result.append(lowest)
    return result


def pseudo_remainder(a: fmpq_mpoly, b: fmpq_mpoly, variable: int) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """(r, m) with m·a ≡ r modulo b, where m is a power of b's leading coefficient."""
    x = a.context().gen(variable)
    n = b.degrees()[variable]
    lead, tail = divmod(b, x**n)
    multiplier = a.context().constant(1)
    if lead.is_constant():
        lead, tail = multiplier, tail / lead
    while (m := a.degrees()[variable]) >= n:
        top, rest = divmod(a, x**m)
        a = rest * lead - top * x ** (m - n) * tail
        multiplier *= lead
    return a, multiplier


def used_variables(p: fmpq_mpoly) -> list[int]:
    return [i for i, degree in enumerate(p.degrees()) if degree > 0]
