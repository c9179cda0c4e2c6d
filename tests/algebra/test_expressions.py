"""The quick constructors must give SymPy's own trees."""

import random

import sympy
from sympy import Add, Mul, Rational

from symderiv.algebra.expressions import power_of, product_of, put, square_root, sum_of, symbols_in
from symderiv.algebra.intervals.real_roots import RealRoot
from symderiv.algebra.polynomials.field import Field

x, y, z = SYMBOLS = sympy.symbols("x y z")
NUMBERS = [Rational(*pair) for pair in ((0, 1), (1, 1), (-1, 1), (2, 1), (1, 2), (-2, 3))]
LEAVES = [*SYMBOLS * 4, *NUMBERS, sympy.pi, sympy.E, sympy.sqrt(2), sympy.sqrt(6), RealRoot((-1, -1, 0, 1), 0)]
FUNCTIONS = [sympy.sqrt, sympy.exp, sympy.log, sympy.sin, lambda e: e**y]


def formula(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice([sympy.I, sympy.zoo, sympy.Float(0.5)] if rng.random() < 0.01 else LEAVES)
    parts = [formula(rng, depth - 1) for _ in range(rng.choice([2, 2, 3]))]
    builders = [Add, Mul] * 3 + [lambda a, *_: a ** rng.choice([-2, -1, 2]), lambda a, *_: rng.choice(FUNCTIONS)(a)]
    return rng.choice(builders)(*parts)


def test_sums_products_and_powers_are_sympys():
    rng = random.Random(0)
    for _ in range(1000):
        parts = [formula(rng, 2) for _ in range(3)]
        parts += [rng.choice(NUMBERS) * parts[0] ** rng.choice([1, -1])] * rng.randrange(2)
        assert sum_of(*parts) == Add(*parts)
        assert product_of(*parts) == Mul(*Mul.make_args(Mul(*parts)))  # SymPy can leave a product inside
        assert power_of(parts[0], n := rng.choice([-2, -1, 0, 2, 3])) == parts[0] ** n


def test_roots_of_numbers_are_sympys():
    rng, root = random.Random(3), RealRoot((-1, -1, 0, 1), 0)
    for _ in range(300):
        number = Rational(rng.randint(1, 3000), rng.randint(1, 300))
        assert square_root(number) == sympy.sqrt(number)
        base = rng.choice([number, root, sympy.pi, number + sympy.sqrt(2), 1 - sympy.sqrt(3) - number])
        power, n = base ** Rational(rng.choice([1, -1, 3]), rng.choice([2, 2, 3])), rng.choice([-3, -2, -1, 0, 2, 3])
        assert power_of(power, n) == power**n
        other = rng.choice([x, number, base, root, sympy.sqrt(6), sympy.sqrt(x), sympy.sqrt(base)])
        assert product_of(power, other) == Mul(*Mul.make_args(power * other))


def test_substitution_is_xreplace():
    rng = random.Random(1)
    for _ in range(600):
        expr, values = formula(rng, 3), {s: formula(rng, rng.randrange(2)) for s in rng.sample(SYMBOLS, 2)}
        assert put(expr, values) == expr.xreplace(values)
        assert symbols_in(expr) == expr.free_symbols


def test_factors_found_piece_by_piece_are_flints():
    rng = random.Random(2)
    for _ in range(200):
        sums = [sum(rng.randint(-2, 2) * rng.choice(SYMBOLS) ** rng.randrange(3) for _ in range(3)) for _ in range(4)]
        if all(sums):
            element = Field()(Mul(*(p ** rng.choice([-1, 1, 1, 2]) for p in sums), x))
            (c, above), (d, below) = element.num.factor(), element.den.factor()
            constant, factors = element.factorization()
            assert str(constant) == str(c / d)
            assert [(f.num, n) for f, n in factors] == above + [(p, -n) for p, n in below]


def test_a_number_leaves_a_root_in_a_product():
    for inside in (2 * x / (y - z), 12 * x * y, Rational(3, 2) * x, -2 * x):
        root = sympy.sqrt(inside, evaluate=False)
        for other in (y, Rational(1, 3), sympy.sqrt(6) * z, sympy.sqrt(x * y)):
            assert product_of(other, root) == Mul(*Mul.make_args(other * sympy.sqrt(inside)))
