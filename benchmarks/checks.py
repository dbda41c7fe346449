"""
Checks of answers that use Sage's own arithmetic, and none of the package's algorithms.

Each raises :class:`WrongAnswer`. Operators are lists of coefficients a_0 ... a_n here.
"""

import random
from collections.abc import Callable
from itertools import count
from typing import Any

from sage.all import GF, QQ, SR, ComplexField, PolynomialRing, factorial, lcm, next_prime
from sage.symbolic.function import SymbolicFunction

from .isolation import WrongAnswer


def expect(what: str, found: Any, known: Any) -> None:
    """Compare a value with the known one."""
    if found != known:
        raise WrongAnswer(f"{what} is {found}, not {known}")


def require(condition: Any, failure: str) -> None:
    """Check a condition."""
    if not condition:
        raise WrongAnswer(failure)


def cleared(fractions: list[Any]) -> list[Any]:
    """Multiply rational functions by the least common multiple of their denominators."""
    common = lcm([f.denominator() for f in fractions])
    return [f.numerator() * (common // f.denominator()) for f in fractions]


def compose(left: list[Any], right: list[Any]) -> list[Any]:
    """Multiply two operators by Leibniz's rule."""
    zero = right[0].parent().zero()
    product = [zero] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        if i:
            right = [b.derivative() + c for b, c in zip([*right, zero], [zero, *right])]
        for j, b in enumerate(right):
            product[j] += a * b
    return product


def check_factorization(L: Any, factorization: Any) -> list[int]:
    """Multiply the factors back, and return their sorted orders."""
    factors = [f for f, multiplicity in factorization for _ in range(multiplicity)]
    ring = factors[0].parent()
    product = ring(factorization.unit()).list()
    for f in factors:
        product = compose(product, ring(f).list())
    require(product == ring(L).list(), "the product of the factors is not the operator")
    return sorted(int(f.order()) for f in factors)


def _riccati_numerator(operator: list[Any], polynomial: list[Any]) -> tuple[Any, Any]:
    """
    Return the numerator of L(y)/y where y'/y = u is a root of P, and P, both in K[u, x].

    On the curve P = 0 we have u' = -P_x/P_u, so y^(k)/y is N_k/P_u^e_k for a polynomial N_k.
    """
    plane = PolynomialRing(polynomial[0].base_ring(), ["u", "x"])
    u, x = plane.gens()

    def lifted(polynomials: list[Any]) -> Any:
        return plane({(i, j): c for i, f in enumerate(polynomials) for j, c in f.dict().items()})

    curve, a = lifted(polynomial), [lifted([c]) for c in operator]
    Px, Pu = curve.derivative(x), curve.derivative(u)

    def along(f: Any) -> Any:
        return f.derivative(x) * Pu - f.derivative(u) * Px

    N, e, total = u, 0, a[0] + a[1] * u
    for coefficient in a[2:]:
        if e == 0:
            N, step = along(N) + u * N * Pu, 1
        else:
            N, step = (along(N) + u * N * Pu) * Pu - e * N * along(Pu), 2
        e += step
        total = total * Pu**step + coefficient * N
    return total, curve


def check_riccati(L: Any, P: Any, largest: int = 150) -> None:
    """
    Check that each root u of ``P`` in K(x)[u] is y'/y for a solution y of ``L``.

    P has to divide the numerator of L(y)/y. If the product of its degrees in u and x is above
    ``largest``, that division is made, still exactly, at a random x of 48 bits.
    """
    require(P.is_monic() and P.degree() > 0, "the Riccati polynomial is not monic")
    fractions = P.base_ring()
    ring, point = fractions.ring(), random.Random(0).getrandbits(48)
    operator, polynomial = cleared([fractions(c) for c in L.list()]), cleared(P.list())
    # A squarefree fibre of full degree shows that P_u vanishes on no component of the curve.
    fibre = ring([c(point) for c in polynomial])
    require(fibre.degree() == P.degree() and fibre.is_squarefree(), "P has a repeated factor")
    if P.degree() * max(c.degree() for c in polynomial) <= largest:
        total, curve = _riccati_numerator(operator, polynomial)
    else:
        # The value at the point depends on the first Taylor coefficients only.
        def jets(polynomials: list[Any]) -> list[Any]:
            terms = range(L.order())
            return [
                ring([f.derivative(k)(point) / factorial(k) for k in terms]) for f in polynomials
            ]

        total, curve = _riccati_numerator(jets(operator), jets(polynomial))[0], fibre
        total = total(ring.gen(), 0)
    require(total.quo_rem(curve)[1] == 0, "the polynomial fails the Riccati equation")


def _reduction(K: Any) -> Any:
    """Return a map from K[x] to GF(p)[x] for a prime of 61 bits."""
    p = next_prime(2**60)
    if K is QQ:
        return PolynomialRing(GF(p), "x")
    while not (roots := K.polynomial().change_ring(GF(p)).roots(multiplicities=False)):
        p = next_prime(p)
    ring = PolynomialRing(GF(p), "x")
    return lambda f: ring([ring(c.list())(roots[0]) for c in f.list()])


def check_symmetric_power(L: Any, m: int, S: Any) -> None:
    """Check modulo a prime that ``S`` kills the ``m``-th power of a random series solution."""
    a, s = cleared(L.list()), cleared(S.list())
    reduce = _reduction(a[0].base_ring())
    a, s = [reduce(f) for f in a], [reduce(f) for f in s]
    ring, n = a[0].parent(), len(a) - 1
    x = ring.gen()
    point = next(t for t in count(12345) if a[n](t))
    a, s = [f(x + point) for f in a], [f(x + point) for f in s]
    known = max(f.degree() for f in s) + 20
    precision = known + len(s)
    # A fixed-point iteration: each round gains at least one term of the solution.
    rng = random.Random(0)
    start = ring([rng.getrandbits(59) for _ in range(n)])
    inverse = a[n].inverse_series_trunc(precision)
    y = start
    for k in range(n + 1, precision + 1):
        lower = ring.sum(a[i] * y.derivative(i) for i in range(n))
        top = -lower.multiplication_trunc(inverse, k - n)
        for _ in range(n):
            top = top.integral()
        y = start + top
    z = y.power_trunc(m, precision)
    image = ring.zero()
    for f in s:
        image, z = image + f * z, z.derivative()
    require(not image.truncate(known), f"the result does not annihilate y^{m}")


def _subexpressions(expression: Any, wanted: Callable[[Any], bool]) -> set[Any]:
    """Return the outermost subexpressions whose operator is wanted."""
    if wanted(expression.operator()):
        return {expression}
    return set().union(*(_subexpressions(e, wanted) for e in expression.operands()))


def check_solution(L: Any, y: Any) -> None:
    """
    Check a Liouvillian solution by its own exact proof, and its formula by substitution.

    The formula is differentiated symbolically and evaluated with 400 bits, a definite integral
    taking an arbitrary value. One that names the roots of a polynomial cannot be evaluated.
    """
    require(y.verify(), f"{y} is not a solution")
    formula, x = SR(y), SR.var("x")
    if _subexpressions(formula, lambda f: isinstance(f, SymbolicFunction)):
        return
    derivatives = [formula]
    for _ in range(L.order()):
        derivatives.append(derivatives[-1].derivative(x))
    integrals = set().union(
        *(_subexpressions(f, lambda f: str(f) == "path_integral") for f in derivatives)
    )
    values = {integral: QQ(k + 3) / 7 for k, integral in enumerate(sorted(integrals, key=str))}
    C = ComplexField(400)
    point = C(QQ(37) / 101, QQ(23) / 59)
    terms = [a(point) * C(f.subs(values).subs({x: point})) for a, f in zip(L.list(), derivatives)]
    require(C(formula.subs(values).subs({x: point})), f"the solution {y} is zero")
    scale = sum(map(abs, terms)) + 1e-60
    require(abs(sum(terms)) < 1e-30 * scale, f"the formula {y} does not satisfy the equation")
