"""
Polynomials over a number field, by PARI: their factors, their roots and the fields these generate.

PARI is given defining polynomials rather than fields, so it never factors a discriminant.
"""

from functools import lru_cache
from itertools import accumulate, groupby
from math import gcd, isqrt

from sage.all import QQ, ZZ, pari
from sage.rings.number_field.number_field_base import NumberField as NumberFieldBase

from ..aliases import Constant, Field, PariObject, Polynomial, Ring
from ..modular.reduction import has_parameters
from ..runtime.interrupts import prompt_interrupts

_QQT = QQ["t"]
# Above this degree the search for a smaller defining polynomial costs more than it saves.
_REDUCE_UP_TO = 24
# Above this degree over QQ, one call to PARI can be too long to wait for.
_LONG_FROM_DEGREE = 48
# Sage inverts through a resultant, which from this degree on is far larger than the inverse.
_INVERT_FROM_DEGREE = 16
# Integers up to this size have their divisors listed at once.
_PEEL_UP_TO = 2**36
# Above this degree, roots alone are cheaper than all factors.
_FACTOR_FOR_ROOTS_UP_TO = 6


def is_number_field(K: Ring) -> bool:
    """
    Return whether ``K`` is the rationals or a finite extension of them.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import is_number_field
        sage: is_number_field(QQ), is_number_field(QuadraticField(2)), is_number_field(RR)
        (True, True, False)
    """
    return K is QQ or isinstance(K, NumberFieldBase)


def is_constant_field(K: Ring) -> bool:
    """
    Return whether ``K`` is a number field or one of our fields with parameters.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import is_constant_field
        sage: is_constant_field(QQ), is_constant_field(QQbar)
        (True, False)
    """
    return is_number_field(K) or has_parameters(K)


def _to_pari(f: Polynomial) -> PariObject:
    K = f.base_ring()
    if K is QQ:
        return pari.Polrev(f.list(), "x")
    return pari.Polrev([pari.Polrev(c.list(), "y") for c in f], "x")


def _modulus(K: Field) -> PariObject:
    return pari.Polrev(K.polynomial().list(), "y")


def _rational_polynomial(g: PariObject) -> Polynomial:
    return _QQT([QQ(c) for c in g.liftall().Vecrev()])


def _from_pari(g: PariObject, ring: Ring) -> Polynomial:
    K = ring.base_ring()
    return ring([K(_rational_polynomial(c)) for c in g.Vecrev()])


def inverse(c: Constant) -> Constant:
    """
    Return ``1/c``; in a number field of high degree this is much faster than Sage's quotient.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import inverse
        sage: c = CyclotomicField(23).gen() + 2
        sage: inverse(c) * c
        1
    """
    K = c.parent()
    if K is QQ or not isinstance(K, NumberFieldBase) or not K.is_absolute():
        return ~c
    if K.degree() < _INVERT_FROM_DEGREE or c.is_rational():
        return ~c
    with prompt_interrupts(K.degree() > _LONG_FROM_DEGREE):
        result = ~pari.Mod(pari.Polrev(c.list(), "y"), _modulus(K))
    return K(_rational_polynomial(result))


def monic(f: Polynomial) -> Polynomial:
    """
    Return the nonzero polynomial ``f`` divided by its leading coefficient.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import monic
        sage: monic(2*polygen(QQ) + 1)
        x + 1/2
    """
    if f.degree() == 0:
        return f.parent().one()
    return f if f.is_monic() else f * inverse(f.leading_coefficient())


def _quadratic_factors(f: Polynomial) -> list[tuple[Polynomial, int]] | None:
    """Factor a monic quadratic, if its discriminant is rational and its field at most quadratic."""
    K, middle = f.base_ring(), f[1] / 2
    square = middle * middle - f[0]
    if K is not QQ and not (K.is_absolute() and K.degree() == 2 and square.is_rational()):
        return None
    if not square:
        return [(f.parent()([middle, 1]), 2)]
    for unit in [1] if K is QQ else [1, K.gen() - K.gen().trace() / 2]:
        if (quotient := QQ(square / unit**2)).is_square():
            root = quotient.sqrt() * unit
            return [(f.parent()([middle + r, 1]), 1) for r in (-root, root)]
    return [(f, 1)]


def _pari_factors(f: Polynomial) -> list[tuple[Polynomial, int]]:
    ring, K = f.parent(), f.base_ring()
    with prompt_interrupts(f.degree() * K.degree() > _LONG_FROM_DEGREE):
        if K is QQ:
            factors, powers = pari.Polrev(f.numerator().list()).factor()
        else:
            factors, powers = pari.nffactor(_modulus(K), _to_pari(f))
    found = (ring([*map(ZZ, g.Vecrev())]) if K is QQ else _from_pari(g, ring) for g in factors)
    return [(monic(g), int(e)) for g, e in zip(found, powers)]


def _without_root(f: list[int], p: int, q: int) -> list[int] | None:
    """Return ``f / (q x - p)`` if that is integral; coefficients run from the top down."""
    if q == 1:
        *quotient, value = (
            accumulate(f, lambda carry, c: c + p * carry) if p != 1 else accumulate(f)
        )
        return None if value else quotient
    quotient, carry = [], 0
    for c in f[:-1]:
        carry, rest = divmod(c + p * carry, q)
        if rest:
            return None
        quotient.append(carry)
    return None if f[-1] + p * carry else quotient


def _peel_roots(f: list[int]) -> tuple[list[Constant], list[int], bool]:
    """Return rational roots with repetitions, the cofactor, and whether that has no more."""
    found = []
    while len(f) > 3 and not f[-1]:
        f = f[:-1]
        found.append(QQ.zero())
    for p in (1, -1, 2, -2, 3, -3) if len(f) > 3 else ():
        while len(f) > 3 and not f[-1] % p and (g := _without_root(f, p, 1)):
            f = g
            found.append(QQ(p))
    if len(f) > 3:
        if max(abs(f[0]), abs(f[-1])) > _PEEL_UP_TO:
            return found, f, False
        tops, bottoms = ([*map(int, ZZ(c).divisors())] for c in (f[-1], f[0]))
        if len(tops) * len(bottoms) > 60 * len(f):
            return found, f, False
        # A root p/q makes q - p a divisor of f(1), which is not zero.
        one = sum(f)
        pairs = (
            (p, q) for q in bottoms for t in tops for p in (t, -t) if p != q and not one % (q - p)
        )
        for p, q in pairs:
            while len(f) > 3 and not (f[0] % q or f[-1] % p) and (g := _without_root(f, p, q)):
                f = g
                found.append(QQ((p, q)))
            if len(f) == 3:
                break
    if len(f) == 3 and (d := f[1] ** 2 - 4 * f[0] * f[2]) >= 0 and (s := isqrt(d)) ** 2 == d:
        return [*found, QQ((s - f[1], 2 * f[0])), QQ((-s - f[1], 2 * f[0]))], [1], True
    return ([*found, QQ((-f[1], f[0]))], [1], True) if len(f) == 2 else (found, f, True)


@lru_cache(maxsize=256)
def _rational_factors(
    f: Polynomial, ring: Ring
) -> tuple[list[tuple[Constant, int]], list[tuple[Polynomial, int]]]:
    """
    Return the roots of a rational polynomial, in decreasing order, and its other factors.

    Exponents and singular points are mostly small fractions, which PARI is slow to find.
    """
    integers = [*map(int, (f if (scale := f.denominator()) == 1 else f * scale).list()[::-1])]
    content = gcd(*integers)
    roots, rest, complete = _peel_roots([c // content for c in integers])
    others = []
    if len(rest) > 1:
        g = ring(rest[::-1]) * QQ((1, rest[0]))
        for h, e in [(g, 1)] if complete and len(rest) <= 4 else _pari_factors(g):
            if h.degree() == 1:
                roots += [-h[0]] * e
            else:
                others.append((h, e))
        others.sort(key=lambda pair: (pair[0].degree(), pair[0].list()))
    roots.sort(reverse=True)
    return [(c, len(list(copies))) for c, copies in groupby(roots)], others


def rational_roots(f: Polynomial) -> tuple[list[tuple[Constant, int]], int]:
    """
    Return the decreasing roots of a polynomial over ``QQ`` with their multiplicities.

    After them comes the number of its other irreducible factors.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import rational_roots
        sage: x = polygen(QQ)
        sage: rational_roots(x^2*(2*x - 1)*(x^2 + 1))
        ([(1/2, 1), (0, 2)], 1)
    """
    roots, others = _rational_factors(f, f.parent())
    return list(roots), len(others)


def factor(f: Polynomial) -> list[tuple[Polynomial, int]]:
    """
    Return the monic irreducible factors of ``f`` with their multiplicities, by increasing degree.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import factor
        sage: t = polygen(QuadraticField(2, 's'), 't')
        sage: factor(3*t^2*(t^2 - 2))
        [(t - s, 1), (t, 2), (t + s, 1)]
    """
    K = f.base_ring()
    if f.degree() <= 1:
        return [(monic(f) if f[0] else f.parent().gen(), 1)] if f.degree() == 1 else []
    if K is QQ:
        linear, others = _rational_factors(f, ring := f.parent())
        return [(ring([-c, QQ.one()]) if c else ring.gen(), e) for c, e in linear] + others
    if not is_number_field(K):
        return [(g.monic(), int(e)) for g, e in f.factor()]
    if valuation := int(f.valuation()):
        found = [(f.parent().gen(), valuation), *factor(f.shift(-valuation))]
    else:
        found = (f.degree() == 2 and _quadratic_factors(monic(f))) or _pari_factors(f)
    return sorted(found, key=lambda pair: (pair[0].degree(), [c.list() for c in pair[0].list()]))


def roots(f: Polynomial) -> list[Constant]:
    """
    Return the distinct roots of ``f`` in its field of coefficients.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import roots
        sage: t = polygen(QQ)
        sage: roots((t^2 - 2)*(2*t - 1)^2)
        [1/2]
    """
    if f.base_ring() is QQ and f.degree() > _FACTOR_FOR_ROOTS_UP_TO:
        return sorted(map(QQ, pari("f -> nfroots(, f)")(_to_pari(f))), reverse=True)
    if f.base_ring() is QQ and f:
        return [c for c, _ in rational_roots(f)[0]]
    return [-g[0] for g, _ in factor(f) if g.degree() == 1]


def smaller_polynomial(g: Polynomial) -> tuple[Polynomial, Polynomial]:
    """
    Return a monic integral polynomial for the field of ``g``, and a root of ``g`` in its root.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import smaller_polynomial
        sage: smaller_polynomial(polygen(QQ)^3 - 16)
        (t^3 - 2, 2*t)
    """
    g = _QQT(g.monic().list())
    if g.degree() > _REDUCE_UP_TO:
        old = _QQT.gen() / g.denominator()
        return g(old).monic(), old
    with prompt_interrupts(g.degree() > _REDUCE_UP_TO // 3):
        reduced, old = pari.polredbest(_to_pari(g), 1)
    return _rational_polynomial(reduced), _rational_polynomial(old)


def absolute_polynomial(f: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """
    Return a rational polynomial for the field of a root of the irreducible ``f``.

    After it come the old generator and that root, as polynomials in the new generator.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import absolute_polynomial
        sage: K.<s> = QuadraticField(2)
        sage: absolute_polynomial(polygen(K)^2 - s)
        (t^4 - 2, t^2, t)
    """
    K = f.base_ring()
    with prompt_interrupts(f.degree() * K.degree() > _LONG_FROM_DEGREE):
        absolute, old, k = pari.rnfequation(_modulus(K), _to_pari(f.monic()), 1)
    old = _rational_polynomial(old)
    return _rational_polynomial(absolute), old, _QQT.gen() - QQ(k) * old


def normal_closure(g: Polynomial) -> tuple[Polynomial, list[Polynomial]]:
    """
    Return a polynomial for the splitting field of ``g``, and the roots of ``g`` in its root.

    ``g`` is rational and irreducible; the result is monic and integral.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.irreducibles import normal_closure
        sage: g = polygen(QQ, 't')^3 - 1/2
        sage: h, found = normal_closure(g)
        sage: h.degree(), [g(r) % h for r in found]
        (6, [0, 0, 0])
    """
    g, old = smaller_polynomial(g)
    with prompt_interrupts():
        closure = _rational_polynomial(pari("nfsplitting")(_to_pari(g)))
    closure = smaller_polynomial(closure)[0]
    with prompt_interrupts():
        found = pari.nfisincl(_to_pari(g), _to_pari(closure))
    return closure, [old(_rational_polynomial(r)) % closure for r in found]
