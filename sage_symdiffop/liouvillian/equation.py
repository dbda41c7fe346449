r"""
The Riccati equation of an operator, on an algebraic function

For `u = y'/y`, the quotient `y^{(k)}/y` is a differential polynomial `R_k(u)`, with `R_0 = 1` and
`R_{k+1} = R_k' + u R_k`; the Riccati equation of `\sum a_k D^k` is `\sum a_k R_k = 0`. On the curve
`P(x, u) = 0` one has `u' = -P_x/P_u`, which turns it into a divisibility of polynomials.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice

from sage.all import PolynomialRing

from ..arithmetic.ore import Op, clear_denominators
from ..arithmetic.types import Constant, Polynomial


def cleared(polynomial: Polynomial) -> list[Polynomial]:
    """
    Return the coefficients of a polynomial over `K(x)`, times their common denominator.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import cleared
        sage: x = polygen(QQ); u = polygen(x.parent().fraction_field(), 'u')
        sage: cleared(u^2 - 1/x)
        [-1, 0, x]
    """
    return clear_denominators(polynomial.base_ring().ring(), polynomial.list())[0]


def fibre(rows: Sequence[Polynomial], point: Constant) -> Polynomial | None:
    """
    Return `P(c, u)`, or ``None`` if its roots are not all finite and distinct.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import fibre
        sage: x = polygen(QQ)
        sage: fibre([-x, 0*x, x^0], 4), fibre([-x, 0*x, x^0], 0)
        (t^2 - 4, None)
    """
    f = rows[0].base_ring()["t"]([row(point) for row in rows])
    return f if f.degree() == len(rows) - 1 and f.gcd(f.derivative()).degree() == 0 else None


def base_point(rows: Sequence[Polynomial], op: Op) -> int:
    """
    Return the first of 0, 1, -1, 2, ... that is ordinary for ``op`` and has a :func:`fibre`.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.equation import base_point
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: op, x = ((x - 1)*Dx + 1)._op("example"), polygen(QQ)
        sage: base_point([-x, 0*x, x^0], op)
        -1
    """
    lead, integers = op.primitive().coeffs[-1], (s * c for c in count() for s in (1, -1))
    return next(c for c in integers if lead(c) and fibre(rows, c))


def curve_of(rows: Sequence[Polynomial]) -> Polynomial:
    """
    Return the element of `K[x][u]` with these coefficients.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import curve_of
        sage: x = polygen(QQ)
        sage: curve_of([x, x^2])
        x^2*u_ + x
    """
    return PolynomialRing(rows[0].parent(), "u_")(list(rows))


def _along_x(f: Polynomial) -> Polynomial:
    return f.parent()([c.derivative() for c in f])


def derivative_on(curve: Polynomial, f: Polynomial) -> Polynomial:
    """
    Return `P_u` times the derivative of ``f`` along the curve `P = 0`; both are in `K[x][u]`.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import derivative_on
        sage: x = polygen(QQ); u = polygen(x.parent(), 'u')
        sage: derivative_on(u^2 - x, u)
        1
    """
    return _along_x(f) * curve.derivative() - f.derivative() * _along_x(curve)


def divides(curve: Polynomial, f: Polynomial) -> bool:
    """
    Return whether ``f`` is a multiple of ``curve`` in `K[x][u]`.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import divides
        sage: x = polygen(QQ); u = polygen(x.parent(), 'u')
        sage: divides(x*u - 1, x^2*u^2 - 1), divides(x*u - 1, u^2 - 1)
        (True, False)
    """
    *lower, lead = curve.list()
    rest = f.list()
    while len(rest) > len(lower):
        quotient, remainder = rest.pop().quo_rem(lead)
        if remainder:
            return False
        for k, c in enumerate(reversed(lower), 1):
            rest[-k] -= quotient * c
    return not any(rest)


def _quotients(curve: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """The R_k on the curve, each as a polynomial and the power of P_u that divides it."""
    u, slope = curve.parent().gen(), curve.derivative()
    yield u**0, 0
    yield u, 0
    term, power = derivative_on(curve, u) + u * u * slope, 1
    while True:
        yield term, power
        step = derivative_on(curve, term) + u * term * slope
        term, power = step * slope - power * term * derivative_on(curve, slope), power + 2


def satisfies_riccati(op: Op, rows: Sequence[Polynomial]) -> bool:
    """
    Return whether all roots of a polynomial are distinct solutions of the Riccati equation.

    INPUT:

    - ``rows`` -- the coefficients of `P(u)`, coprime polynomials over the field of ``op``

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.equation import satisfies_riccati
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: op, x = (4*x*Dx^2 + 2*Dx - 1)._op("example"), polygen(QQ)
        sage: satisfies_riccati(op, [-x^0, 0*x, 4*x]), satisfies_riccati(op, [-x^0, 0*x, x])
        (True, False)
    """
    # A nonzero discriminant has fewer zeros than this.
    tries = 2 * len(rows) * max(row.degree() for row in rows) + 1
    if not any(fibre(rows, c) for c in range(tries)):
        return False
    curve = curve_of(rows)
    total, reached = curve.parent().zero(), 0
    for a, (term, power) in zip(op.coeffs, _quotients(curve)):
        total, reached = total * curve.derivative() ** (power - reached) + a * term, power
    return divides(curve, total)


def jets(rows: Sequence[Polynomial], point: Constant, n: int) -> list[Polynomial]:
    r"""
    Return polynomials whose values at a root `u(c)` of the :func:`fibre` are `z(c), z'(c), \dots`.

    Here `z` is a nonzero function with `z'/z = u`, and ``n`` derivatives are given.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.equation import jets
        sage: x = polygen(QQ)
        sage: jets([-x, 0*x, x^0], 2, 3)
        [2*t, 4, 4*t + 1]
    """
    x, modulus = rows[0].parent().gen(), fibre(rows, point)
    assert modulus is not None
    curve = curve_of([row(x + point).truncate(n) for row in rows])
    terms = [(modulus.parent()([c[0] for c in f]), k) for f, k in islice(_quotients(curve), n)]
    return [f * modulus.derivative() ** (terms[-1][1] - k) % modulus for f, k in terms]
