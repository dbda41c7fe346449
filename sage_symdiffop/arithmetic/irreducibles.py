"""
Polynomials over a number field, by PARI: their factors, their roots and the fields these generate.

PARI is given defining polynomials rather than fields, so it never factors a discriminant.
"""

from typing import Any

from sage.all import QQ, ZZ, pari
from sage.rings.number_field.number_field_base import NumberField as NumberFieldBase

from .interrupts import prompt_interrupts
from .types import Constant, Field, Polynomial

_QQT = QQ["t"]
# Above this degree the search for a smaller defining polynomial costs more than it saves.
_REDUCE_UP_TO = 24
# Above this degree over QQ, one call to PARI can be too long to wait for.
_LONG_FROM_DEGREE = 48
# Sage inverts through a resultant, which from this degree on is far larger than the inverse.
_INVERT_FROM_DEGREE = 16


def is_number_field(K: Any) -> bool:
    """
    Return whether ``K`` is the rationals or a finite extension of them.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.irreducibles import is_number_field
        sage: is_number_field(QQ), is_number_field(QuadraticField(2)), is_number_field(RR)
        (True, True, False)
    """
    return K is QQ or isinstance(K, NumberFieldBase)


def _to_pari(f: Polynomial) -> Any:
    K = f.base_ring()
    if K is QQ:
        return pari.Polrev(f.list(), "x")
    return pari.Polrev([pari.Polrev(c.list(), "y") for c in f], "x")


def _modulus(K: Field) -> Any:
    return pari.Polrev(K.polynomial().list(), "y")


def _rational_polynomial(g: Any) -> Polynomial:
    return _QQT([QQ(c) for c in g.liftall().Vecrev()])


def _from_pari(g: Any, ring: Any) -> Polynomial:
    K = ring.base_ring()
    return ring([K(_rational_polynomial(c)) for c in g.Vecrev()])


def inverse(c: Constant) -> Constant:
    """
    Return ``1/c``; in a number field of high degree this is much faster than Sage's quotient.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.irreducibles import inverse
        sage: c = CyclotomicField(23).gen() + 2
        sage: inverse(c) * c
        1
    """
    K = c.parent()
    if not isinstance(K, NumberFieldBase) or not K.is_absolute():
        return ~c
    if K.degree() < _INVERT_FROM_DEGREE or c.is_rational():
        return ~c
    with prompt_interrupts(K.degree() > _LONG_FROM_DEGREE):
        result = ~pari.Mod(pari.Polrev(c.list(), "y"), _modulus(K))
    return K(_rational_polynomial(result))


def factor(f: Polynomial) -> list[tuple[Polynomial, int]]:
    """
    Return the monic irreducible factors of ``f`` with their multiplicities, by increasing degree.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.irreducibles import factor
        sage: t = polygen(QuadraticField(2, 's'), 't')
        sage: factor(3*t^2*(t^2 - 2))
        [(t - s, 1), (t, 2), (t + s, 1)]
    """
    K = f.base_ring()
    if f.degree() <= 1:
        return [(f.monic(), 1)] if f.degree() == 1 else []
    if not is_number_field(K):
        return [(g.monic(), int(e)) for g, e in f.factor()]
    long = f.degree() * K.degree() > _LONG_FROM_DEGREE
    if K is QQ:
        with prompt_interrupts(long):
            factors, powers = pari.Polrev(f.numerator().list()).factor()
        found = [
            (f.parent()([*map(ZZ, g.Vecrev())]).monic(), int(e)) for g, e in zip(factors, powers)
        ]
    else:
        with prompt_interrupts(long):
            factors, powers = pari.nffactor(_modulus(K), _to_pari(f))
        found = [(_from_pari(g, f.parent()).monic(), int(e)) for g, e in zip(factors, powers)]
    return sorted(found, key=lambda pair: (pair[0].degree(), [c.list() for c in pair[0]]))


def roots(f: Polynomial) -> list[Constant]:
    """
    Return the distinct roots of ``f`` in its field of coefficients.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.irreducibles import roots
        sage: t = polygen(QQ)
        sage: roots((t^2 - 2)*(2*t - 1)^2)
        [1/2]
    """
    if f.base_ring() is QQ and f.degree() > 1:
        return sorted(map(QQ, pari("f -> nfroots(, f)")(_to_pari(f))), reverse=True)
    return [-g[0] for g, _ in factor(f) if g.degree() == 1]


def smaller_polynomial(g: Polynomial) -> tuple[Polynomial, Polynomial]:
    """
    Return a monic integral polynomial for the field of ``g``, and a root of ``g`` in its root.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.irreducibles import smaller_polynomial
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

        sage: from sage_symdiffop.arithmetic.irreducibles import absolute_polynomial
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

        sage: from sage_symdiffop.arithmetic.irreducibles import normal_closure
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
