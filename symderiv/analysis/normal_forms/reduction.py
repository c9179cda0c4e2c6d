"""The dynamics on the center manifold in eigen-coordinates, with only the resonant terms left.

Reduction and normalization are one step: x = H(w) and the normal form G are solved for together, order by order, in
the homological equation F(H(w)) = DH(w)·G(w), or F(H(w)) = H(G(w)) for a map. The method is that of Coullet and
Spiegel (1983), as in Kuznetsov, Elements of Applied Bifurcation Theory. The adjoint vectors are scaled to ⟨p, q⟩ = 1.
The vectors q keep the length that they were found with, so that no square root is needed: a family divides by it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from math import prod
from typing import Any, TypeVar

import sympy
from flint import acb, arb, ctx
from mpmath import mp
from sympy import Expr, Symbol

from symderiv.algebra.intervals.balls import Enclosed, as_mpf
from symderiv.algebra.matrices import Matrix, dot, multiply, polynomial_at, solve_linear, transpose
from symderiv.algebra.series.coefficients import Balls, Domain
from symderiv.algebra.series.jets import Jet, Keep, Monomial, unit
from symderiv.analysis.center_manifolds.critical_point import LocalModel, NotSo, Site, either_root
from symderiv.analysis.center_manifolds.invariance import Invariance
from symderiv.analysis.crosscheck import check_invariance, to_order
from symderiv.errors import InputError

# A real, rational function of a reduction's coefficients: an element of its domain, which `invariants` turns to SymPy.
Invariant = Any
Record = TypeVar("Record", bound=Any)  # a dataclass whose fields are invariants, tables of them, and directions
BITS = 1200  # the precision at which a ball that holds zero is taken to be zero


@dataclass(frozen=True)
class Request:
    """What to compute: `order` in the states, and terms linear in `parameter` up to `parameter_order`."""

    order: int
    parameter: Symbol | None = None
    parameter_order: int = 2
    scale: Symbol | None = None  # the state whose entry in each eigenvector is 1; by default |q| = 1
    resonance: int = 0  # n, if a map's complex multiplier is an n-th root of unity
    second: Symbol | None = None  # a further parameter; terms quadratic in the two are then kept up to degree 3

    @cached_property
    def text(self) -> str:
        return repr(self)


@dataclass(frozen=True)
class Direction:
    """A critical eigenvector."""

    scale_squared: Invariant  # |q|², or the same of the entry that sets the scale
    entries: tuple[Invariant, ...]  # of a complex vector, their squared sizes


class Reduction:
    """Real critical directions come first, then each w and its conjugate, then the parameters."""

    def __init__(self, local: LocalModel, request: Request, checked: bool = False) -> None:
        self.local, self.domain, self.request = local, local.domain, request
        self.critical = critical = local.critical
        A, one = local.linear_part, self.domain(1)
        roots = [one * local.shift] * critical.neutral + [-one] * critical.flips
        for re, im_squared in critical.pairs:
            if len(roots) == critical.neutral + critical.flips:
                root = self.root = self.domain.complex_root(re, im_squared)
            else:  # a domain has one imaginary generator
                first = critical.pairs[0]
                root = re + (self.root - first[0]) * either_root(self.domain, im_squared / first[1])
            roots += [root, self.domain.conjugate(root)]
        self.roots, self.is_double = roots, 2 in (critical.neutral, critical.flips)
        if (key := ("basis", request.scale)) not in local.known:
            vectors, adjoints = self._vectors(A, roots)
            local.known[key] = vectors, solve_linear(multiply(adjoints, transpose(vectors)), adjoints, self.domain.cost)
        self.vectors, P = local.known[key]
        V = transpose(self.vectors)
        Lambda = [
            [root if i == j else one * int(self.is_double and i < j) for j in range(len(roots))]
            for i, root in enumerate(roots)
        ]
        self.parameters = tuple(filter(None, (request.parameter, request.second)))
        for k in range(len(self.parameters)):
            if (extended := (*key, self.parameters[: k + 1])) not in local.known:
                local.known[extended] = self._with_parameter(self.parameters[: k + 1], A, V, Lambda, P)
            A, V, Lambda, P = local.known[extended]
        F = partial(local.increments, self.parameters)
        kind, pairs = local.model.kind, self._conjugates()
        problem = Invariance(kind, self.domain, F, A, V, Lambda, P, self._resonant, is_adjoint=True, conjugates=pairs)
        earlier = self._earlier_cubic()
        keep = _kept(len(roots), len(self.parameters), request.parameter_order, only_mixed=bool(earlier))
        self.H, self.G = problem.solve(request.order, keep, last_of_H=checked)
        if earlier:
            self.H, self.G = _with_quadratic(self.H, earlier.H), _with_quadratic(self.G, earlier.G)
        if checked:
            self._check()

    def _conjugates(self) -> tuple[int, ...]:
        order = list(range(len(self.roots) + len(self.parameters)))
        for j in range(self.critical.neutral + self.critical.flips, len(self.roots), 2):
            order[j : j + 2] = j + 1, j
        return tuple(order) if self.critical.pairs else ()

    def _earlier_cubic(self) -> Reduction | None:
        """One without the parameter whose quadratic terms can be taken over, as the mixed ones do not need them.

        They would if the parameter could push a neutral direction.
        """
        if self.request.order != 2 or len(self.parameters) != 1 or self.critical.neutral:
            return None
        return self.local.known.get(replace(self.request, order=3, parameter=None))

    def _vectors(self, A: Matrix, roots: list[Any]) -> tuple[list[list[Any]], list[list[Any]]]:
        local, conjugate = self.local, self.domain.conjugate
        if self.is_double:
            N = polynomial_at([1, -roots[0]], A)
            q0, *more = local.kernel([1, 0], N)
            if more and local.shift:
                raise NotSo("the double multiplier has two eigenvectors, so this is no strong resonance")
            if more:
                raise NotSo("the double zero eigenvalue has two eigenvectors, so this is no Bogdanov–Takens point")
            adjoints = local.kernel([1, 0, 0], transpose(N))
            p0 = local.kernel([1, 0], transpose(N))[0]
            # N·q₁ = q₀, with q₁ orthogonal to q₀, or else zero in the entry that sets the scale.
            across = q0 if self.request.scale is None else list(map(self.domain, unit(self._index(), len(A))))
            bordered = [[*row, p] for row, p in zip(N, p0, strict=True)] + [[*across, self.domain(0)]]
            self.length_squared(q0)
            q1 = solve_linear(bordered, transpose([[*q0, self.domain(0)]]), self.domain.cost)
            return [q0, transpose(q1)[0][:-1]], adjoints
        sides, real = [], len(roots) - 2 * len(self.critical.pairs)
        for M in (A, transpose(A)):
            vectors = [local.kernel([1, -root], M)[0] for root in roots[:real]]
            for root in roots[real::2]:
                vectors += [q := local.kernel([1, -root], M)[0], list(map(conjugate, q))]
            sides.append(vectors)
        return sides[0], sides[1]

    def _with_parameter(
        self, parameters: tuple[Symbol, ...], A: Any, V: Any, Lambda: Any, P: Any
    ) -> tuple[Any, Any, Any, Any]:
        """Add the last one: (A − s)·h + f_α = V·g, where g has only neutral directions and h has none."""
        local, zero, n = self.local, self.domain(0), len(self.local.model.states)
        extended, neutral = local.jacobian(parameters), range(self.critical.neutral)
        shifted = polynomial_at([1, -local.shift], A)
        rows = [[*a[:n], *(-v[j] for j in neutral)] for a, v in zip(shifted[:n], V, strict=False)]
        rows += [[*P[j][:n], *[zero] * len(neutral)] for j in neutral]
        right = [[-row[-1]] for row in extended[:n]] + [[zero]] * len(neutral)
        solution = transpose(solve_linear(rows, right, self.domain.cost))[0]
        h, g = solution[:n] + [zero] * (len(A) - n), solution[n:] + [zero] * (len(Lambda) - len(neutral))

        def bordered(M: Any, column: Any, corner: int) -> Any:
            return [[*row, c] for row, c in zip(M, column, strict=True)] + [[*[zero] * len(M[0]), zero + corner]]

        return extended, bordered(V, h, 1), bordered(Lambda, g, local.shift), bordered(P, [-dot(p, h) for p in P], 1)

    def _resonant(self, i: int, m: Monomial) -> bool:
        """Whether the term commutes with the reflection of the flips, and with the rotation of each pair."""
        excess, n = [power - (j == i) for j, power in enumerate(m)], self.request.resonance
        start = self.critical.neutral + self.critical.flips
        turns = [excess[j] - excess[j + 1] for j in range(start, len(self.roots), 2)]
        return sum(excess[self.critical.neutral : start]) % 2 == 0 and not any(k % n if n else k for k in turns)

    def _check(self) -> None:
        order, site = self.request.order, self.local.site

        def noise(size: Any) -> Any:
            terms = (term for jet in (*self.H, *self.G) for term in jet.terms.items())
            return sum(as_mpf(c.rad(), 53) * size ** sum(m) for m, c in terms)

        with to_order(site.model, site.point, order) as (point, digits):
            variables = [*site.model.states, *self.parameters]
            order = min(order, 2) if self.parameters else order
            H, G = _in_mpmath(self.H), _in_mpmath(self.G)
            check_invariance(site.model, point, variables, H, G, len(self.G), order, digits, noise)

    def term(self, i: int, *powers: int) -> Any:
        """The coefficient of a monomial in equation i. Powers that are left out are 0."""
        return self.G[i].terms.get((*powers, *[0] * (len(self.G) - len(powers))), self.domain(0))

    def relative(self, i: int, *powers: int) -> Any:
        """The same, divided by the equation's multiplier if it is a map's."""
        return self.term(i, *powers) * (self.domain.conjugate(self.roots[i]) if self.local.shift else 1)

    def real(self, z: Any) -> Any:
        return (z + self.domain.conjugate(z)) / 2

    def imaginary_ratio(self, z: Any) -> Any:
        """Im z / Im λ, which needs no square root."""
        return (z - self.domain.conjugate(z)) / (self.root - self.domain.conjugate(self.root))

    def _index(self) -> int:
        return self.local.model.states.index(self.request.scale)

    def length_squared(self, q: list[Any]) -> Any:
        """|q|², or the same of the entry that sets the scale."""
        entries = q if self.request.scale is None else [q[self._index()]]
        if self.domain.is_zero(result := dot(entries, list(map(self.domain.conjugate, entries)))):
            raise InputError(f"the critical eigenvector has no {self.request.scale} component to scale by")
        return result

    def direction(self, k: int) -> Direction:
        q = self.vectors[k]
        entries = (
            q if k < len(self.vectors) - 2 * len(self.critical.pairs) else [x * self.domain.conjugate(x) for x in q]
        )
        return Direction(self.length_squared(q), tuple(entries))


def _in_mpmath(jets: list[Jet]) -> Callable[[Any], list[Any]]:
    """The polynomials with the balls' midpoints as coefficients, as a function of mpmath's numbers."""

    def values(w: Any) -> list[Any]:
        with ctx.workprec(mp.prec):
            point = list(map(acb, w))
            powers = {m: prod(map(pow, point, m)) for m in monomials}
            sums = [sum([c * powers[m] for m, c in terms], acb()) for terms in polynomials]
        return [mp.make_mpf(z.real.mid()._mpf_) if z.imag.is_zero() else mp.make_mpc(z.mid()._mpc_) for z in sums]

    polynomials = [[(m, c.mid()) for m, c in jet.terms.items()] for jet in jets]
    monomials = {m for jet in jets for m in jet.terms}
    return values


@cache
def _kept(directions: int, parameters: int, parameter_order: int, only_mixed: bool) -> Keep:
    """With `only_mixed`, each nonlinear term has a parameter."""

    def keep(m: Monomial) -> bool:
        if not (degree := sum(m[directions:])):
            return sum(m) < 2 or not only_mixed
        return sum(m) <= parameter_order and (degree == 1 or (degree == 2 and sum(m) <= 1 + parameters))

    return keep


def _with_quadratic(jets: list[Jet], plain: list[Jet]) -> list[Jet]:
    """Jets with one parameter, and the quadratic terms of those without it."""
    quadratic = [{(*m, 0): c for m, c in jet.terms.items() if sum(m) == 2} for jet in plain]
    return [Jet(jet.terms | more, lambda m: sum(m) < 3) for jet, more in zip(jets, [*quadratic, {}], strict=True)]


def _converted(record: Record, convert: Callable[[str, Invariant], Invariant]) -> Record:
    """`convert` gets each invariant, with a name that is its own within the record."""

    def part(name: str, value: Direction | Invariant) -> Direction | Invariant:
        if isinstance(value, Mapping):
            return {key: convert(f"{name} {key}", entry) for key, entry in value.items()}
        if not isinstance(value, Direction):
            return convert(name, value)
        scale_squared = convert(name, value.scale_squared)
        return Direction(scale_squared, tuple(convert(f"{name}{i}", entry) for i, entry in enumerate(value.entries)))

    return replace(record, **{name: part(name, value) for name, value in vars(record).items()})


class Computed(Enclosed):
    """`Computed(site, request, extract, name)`: an invariant without a closed form, computed for each precision."""

    def _hashable_content(self) -> tuple[Any, ...]:
        site, request, extract, name = self.key
        return site.as_tuple, request.text, extract.__module__, extract.__name__, name

    def ball(self) -> arb:
        site, request, extract, name = self.key
        bits = BITS if ctx.prec + 100 < BITS else 2 << ctx.prec.bit_length()
        return _in_balls(site, request, extract, bits).by_name[name].real


@lru_cache(maxsize=16)
def local_in_balls(site: Site, bits: int) -> LocalModel:
    """For use at that precision alone."""
    return LocalModel(site, Balls())


def _reduction(local: LocalModel, request: Request, checked: bool = False) -> Reduction:
    if request not in local.known:
        local.known[request] = Reduction(local, request, checked)
    return local.known[request]


@dataclass(frozen=True)
class _Extracted:
    record: Any
    by_name: Mapping[str, Invariant]


@lru_cache(maxsize=256)
def _in_balls(site: Site, request: Request, extract: Callable[[Reduction], Record], bits: int) -> _Extracted:
    by_name: dict[str, Invariant] = {}
    with ctx.workprec(bits):
        record = extract(_reduction(local_in_balls(site, bits), request, checked=bits == BITS))
    return _Extracted(_converted(record, by_name.setdefault), by_name)


def invariants(local: LocalModel, request: Request, extract: Callable[[Reduction], Record]) -> Record:
    """The extracted values as SymPy expressions. What the domain takes to be zero is exactly 0."""
    domain: Domain = local.domain

    def expression(name: str, value: Invariant) -> Expr:
        if domain.is_zero(value):
            return sympy.S.Zero
        return Computed(local.site, request, extract, name) if isinstance(domain, Balls) else value.expr

    if (record := local.known.get((request, extract))) is None:
        in_balls = isinstance(domain, Balls)
        raw = _in_balls(local.site, request, extract, BITS).record if in_balls else extract(_reduction(local, request))
        record = local.known[request, extract] = _converted(raw, expression)
    return record
