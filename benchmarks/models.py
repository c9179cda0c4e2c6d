"""Textbook models, none of them from the four studies."""

from symderiv import Model

POSITIVE = ["states >= 0", "parameters > 0"]


def ode(**equations: str) -> Model:
    return Model(equations, assume=POSITIVE)


def food_chain(length: int, holling: bool = True) -> Model:
    def flux(k: int) -> str:
        return f"a{k}*x{k}*x{k + 1}" + f"/(1 + b{k}*x{k})" * holling

    gains = ["x1*(1 - x1)", *(f"{flux(k - 1)} - d{k}*x{k}" for k in range(2, length + 1))]
    return ode(**{f"x{k}": gain + f" - {flux(k)}" * (k < length) for k, gain in enumerate(gains, 1)})


def competition() -> Model:
    return ode(x="x*(1 - x - a*y - b*z)", y="y*(1 - b*x - y - a*z)", z="z*(1 - a*x - b*y - z)")


def seir() -> Model:
    return ode(S="mu - beta*S*J - mu*S", L="beta*S*J - (sigma + mu)*L", J="sigma*L - (gamma + mu)*J")


def rosenzweig() -> Model:
    return ode(x="r*x*(1 - x/K) - a*x*y/(1 + x)", y="a*x*y/(1 + x) - d*y")


def lorenz() -> Model:
    return Model({"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}, assume=["parameters > 0"])


def brusselator(**options: object) -> Model:
    return Model({"u": "A - (B + 1)*u + u^2*v", "v": "B*u - u^2*v"}, assume=POSITIVE, **options)
