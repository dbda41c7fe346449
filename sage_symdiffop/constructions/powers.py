r"""
Symmetric powers, symmetric products and exterior powers

The `m`-th symmetric power of `L` is the operator of least order that kills all products of `m`
solutions. The symmetric product of `L` and `M` kills the products of a solution of each, and the
`d`-th exterior power kills the Wronskians of `d` solutions.

EXAMPLES::

    sage: from sage_symdiffop.algebra.ore import Op
    sage: from sage_symdiffop.constructions import symmetric_power
    sage: symmetric_power(Op(QQ['x'], [1, 0, 1]), 3)
    (1)*D^4 + (10)*D^2 + (9)
"""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sage.all import QQ, ZZ

from ..algebra.ore import Op
from ..aliases import Integer
from ..modular.split_primes import OutOfPrimes
from ..runtime.limits import limits
from . import iterations, kernels
from .by_series import power_by_series
from .connection import Connection, has_apparent_pole
from .dependence import minimal_operator
from .domain import Coefficients, Domain
from .integral import integral_iteration, integral_power
from .operators import construct

logger = logging.getLogger(__name__)

# Measured cut-offs: for m^2 times the degree at order 2, and for the number of monomials above it.
_LIMBS_FROM_WORK = 3200
_LIMBS_FROM_SIZE = 13
_SERIES_FROM_SIZE = 21
# Above this exponent the numbers are so long that FLINT is faster, in a third of the memory.
_LIMBS_UP_TO_POWER = 85


def _connection(domain: Domain, L: Coefficients) -> Connection:
    full = domain.has_grids and len(L) > 3 and not has_apparent_pole(domain, L)
    return Connection.of_operator(domain, L, full=full)


def _sheared_kernel(method: str | None, domain: Domain, L: Coefficients, m: int) -> Coefficients:
    connection = _connection(domain, L).symmetric_power(m)
    return minimal_operator(connection, connection.first_vector(), algorithm=method)


def _in_integers(domain: Domain, L: Coefficients, m: int, alternating: bool) -> Coefficients | None:
    """The power by :mod:`.by_series` or :mod:`.integral`, where one is the fastest way."""
    n = len(L) - 1
    if not (domain.has_primes and domain.is_plain and domain.ring.base_ring() is QQ):
        return None
    with suppress(OverflowError, OutOfPrimes), domain.interruptible():
        work = m * m * max(1, *(a.degree() for a in L))
        if n == 2 and work >= _LIMBS_FROM_WORK and m <= _LIMBS_UP_TO_POWER:
            logger.info("power %d at order 2, by sheared_iteration on limbs", m)
            return integral_iteration(domain, L, m)
        size = math.comb(n if alternating else n + m - 1, m)
        if n <= 2 or size < _LIMBS_FROM_SIZE:
            return None
        is_small = size < _SERIES_FROM_SIZE
        if not is_small or has_apparent_pole(domain, L):
            logger.info("power %d at order %d, by series modulo primes", m, n)
            if found := power_by_series(domain, L, m, alternating, choose=True):
                return found
            # A small power comes here only with an apparent pole.
            if is_small or has_apparent_pole(domain, L):
                return None
        logger.info("power %d at order %d, on limbs and modulo primes", m, n)
        return integral_power(domain, L, m, alternating)
    return None


def _named(algorithm: str, domain: Domain, L: Coefficients, m: int) -> Coefficients:
    logger.info("symmetric power %d at order %d, by %s", m, len(L) - 1, algorithm)
    return ALGORITHMS[algorithm](domain, L, m)


def _fastest(domain: Domain, L: Coefficients, m: int) -> Coefficients:
    if found := _in_integers(domain, L, m, False):
        return found
    if len(L) > 3:
        logger.info("symmetric power %d at order %d, by the sheared kernel", m, len(L) - 1)
        return _sheared_kernel(None, domain, L, m)
    return _named(
        "sheared_iteration" if domain.has_gcd else "fraction_free_iteration", domain, L, m
    )


def _theorem_2(domain: Domain, L: Coefficients, m: int) -> Coefficients:
    return domain.primitive(iterations.fraction_free_iteration(domain, L, m), L[-1])


ALGORITHMS: dict[str, Callable[[Domain, Coefficients, int], Coefficients]] = {
    "iteration": iterations.iteration,
    "fraction_free_iteration": _theorem_2,
    "sheared_iteration": iterations.sheared_iteration,
    "kernel": kernels.classical_kernel,
    "fraction_free_kernel": kernels.fraction_free_kernel,
    "preprocessed_kernel": kernels.preprocessed_kernel,
    "sheared_kernel": partial(_sheared_kernel, "bareiss"),
    "modular": partial(_sheared_kernel, "modular"),
}


def _exponent(m: Integer, what: str) -> int:
    inexact = isinstance(m, float) or (hasattr(m, "parent") and hasattr(m, "precision"))
    if inexact or isinstance(m, str) or m not in ZZ or ZZ(m) < 0:
        raise ValueError(f"the exponent of {what} must be a non-negative integer, not {m!r}")
    return int(ZZ(m))


def _order(L: Coefficients, what: str) -> int:
    if not L:
        raise ValueError(f"the zero operator has no {what}")
    return len(L) - 1


def symmetric_power_coefficients(
    domain: Domain, L: Coefficients, m: Integer, algorithm: str | None = None
) -> Coefficients:
    """
    Return the coefficients of :func:`symmetric_power`, over any domain.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.powers import Domain, symmetric_power_coefficients
        sage: R.<a, x> = QQ[]
        sage: domain = Domain(R, lambda f: f.derivative(x))
        sage: L = domain.clear([a*x, 0, 1])[0]
        sage: domain.export(symmetric_power_coefficients(domain, L, 2))
        [2*a, 4*a*x, 0, 1]
    """
    n, m = _order(L, "symmetric power"), _exponent(m, "a symmetric power")
    if algorithm is not None:
        if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
            raise ValueError(f"unknown algorithm {algorithm!r}: use one of {', '.join(ALGORITHMS)}")
        if algorithm.endswith("iteration") and n != 2:
            raise ValueError(f"the algorithm {algorithm!r} needs an operator of order 2, not {n}")
    if m == 0:
        return [domain.ring.zero(), domain.ring.one()]
    L = domain.primitive(L)
    if m == 1 or n == 0:
        return L
    if n == 1:
        return domain.primitive([m * L[0], L[1]])
    what = "the possible order of this symmetric power"
    limits.check("power_order", math.comb(n + m - 1, n - 1), what)
    with domain.interruptible():
        return _named(algorithm, domain, L, m) if algorithm else _fastest(domain, L, m)


def symmetric_product_coefficients(
    domain: Domain, L: Coefficients, M: Coefficients
) -> Coefficients:
    """
    Return the coefficients of :func:`symmetric_product`, over any domain.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.powers import Domain, symmetric_product_coefficients
        sage: R.<x> = QQ[]
        sage: symmetric_product_coefficients(Domain(R), [x, R(1)], [R(1), x])
        [x^2 + 1, x]
    """
    order = _order(L, "symmetric product") * _order(M, "symmetric product")
    L, M = domain.primitive(L), domain.primitive(M)
    if L == M:
        return symmetric_power_coefficients(domain, L, 2)
    limits.check("power_order", order, "the possible order of this symmetric product")
    connection = Connection.of_operator(domain, L).tensor(Connection.of_operator(domain, M))
    return minimal_operator(connection, connection.first_vector())


def exterior_power_coefficients(domain: Domain, L: Coefficients, d: Integer) -> Coefficients:
    """
    Return the coefficients of :func:`exterior_power`, over any domain.

    EXAMPLES::

        sage: from sage_symdiffop.constructions.powers import Domain, exterior_power_coefficients
        sage: R.<x> = QQ[]
        sage: exterior_power_coefficients(Domain(R), [x, R(3), x^2], 2)
        [3, x^2]
    """
    n, d = _order(L, "exterior power"), _exponent(d, "an exterior power")
    if d > n:
        return [domain.ring.one()]
    limits.check("power_order", math.comb(n, d), "the possible order of this exterior power")
    L = domain.primitive(L)
    if found := _in_integers(domain, L, d, True):
        return found
    base = _connection(domain, L)
    connection = base.exterior_power(d)
    return minimal_operator(connection, connection.first_vector(), base.shear ** math.comb(d, 2))


def symmetric_power(op: Op, m: Integer, algorithm: str | None = None) -> Op:
    """
    Return the minimal operator, primitive, that kills the products of ``m`` solutions of ``op``.

    ``algorithm`` is a key of ``ALGORITHMS``, or ``None`` for the fastest.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.constructions import symmetric_power
        sage: symmetric_power(Op(QQ['x'], [0, 0, 0, 1]), 3)
        (1)*D^7
    """
    return construct(symmetric_power_coefficients, [op], m, algorithm)


def symmetric_product(L: Op, M: Op) -> Op:
    """
    Return the minimal operator, primitive, that kills each solution of ``L`` times each of ``M``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.constructions import symmetric_product
        sage: symmetric_product(Op(QQ['x'], [0, 0, 1]), Op(QQ['x'], [-1, 1]))
        (1)*D^2 + (-2)*D + (1)
    """
    return construct(symmetric_product_coefficients, L._align(M))


def exterior_power(op: Op, d: Integer) -> Op:
    """
    Return the minimal operator, primitive, that kills the Wronskians of ``d`` solutions of ``op``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.constructions import exterior_power
        sage: exterior_power(Op(QQ['x'], [0, 0, 0, 0, 1]), 2)
        (1)*D^5
    """
    return construct(exterior_power_coefficients, [op], d)
