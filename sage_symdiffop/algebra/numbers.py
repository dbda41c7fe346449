r"""
Algebraic numbers in the symbolic ring

A number is written with radicals where that is short, and else with ``root_of``.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import count
from typing import Any

from sage.all import (
    QQ,
    SR,
    ComplexBallField,
    ComplexField,
    ComplexIntervalField,
    I,
    QQbar,
    exp,
    pi,
    sqrt,
)

from ..aliases import Ball, Constant, Field, Number, Polynomial, Ring, RingElement
from ..modular.reduction import has_parameters
from .root_of import root_of

Expression = Any
# The names of some parameters, each with a complex number.
Assignment = tuple[tuple[str, Number], ...]
_COMPLEX = ComplexField(256)


def approximate(c: Constant) -> Number:
    """
    Return an algebraic number, or a constant expression, to 256 bits.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import approximate
        sage: CC(approximate(QuadraticField(2).gen()))
        1.41421356237310
    """
    if has_parameters(c.parent()):
        return _COMPLEX(c.enclosure(2 * _COMPLEX.precision()).mid())
    return _COMPLEX(c.n(_COMPLEX.precision()) if c.parent() is SR else QQbar(c))


def enclosure(c: Constant, precision: int) -> Ball:
    """
    Return a ball around a constant; parameters have their reference values.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import enclosure
        sage: enclosure(QuadraticField(2).gen(), 20)
        [1.41421 +/- 6.05e-6]
    """
    if has_parameters(c.parent()):
        return c.enclosure(precision)
    return ComplexBallField(precision)(QQbar(c))


def numerical_value(c: Constant, at: Assignment, precision: int) -> Number:
    """
    Return the numerical value of a constant, where its parameters have the values ``at``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import numerical_value
        sage: from sage_symdiffop.algebra.parametric.field import parameter_field
        sage: numerical_value(parameter_field('a')('a').sqrt(), (('a', CC(4)),), 20)
        2.0000
    """
    field = ComplexField(precision)
    if not at:
        return field(QQbar(c))
    values = {SR.symbol(name): field(z) if z.imag() else field(z).real() for name, z in at}
    return field(constant(c).subs(values).n(precision))


def nearest(candidates: list, value: Number) -> RingElement:
    """
    Return the one of several distinct numbers that a numerical value stands for.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import nearest
        sage: nearest([QQ(1), QQ(2)], CC(1.99))
        2
    """
    return min(candidates, key=lambda c: abs(approximate(c) - value))


def precision_of(parent: Ring) -> int:
    """
    Return the number of bits that a numerical evaluation into ``parent`` asks for.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import precision_of
        sage: precision_of(RealField(100)), precision_of(float)
        (100, 53)
    """
    return int(parent.precision()) if hasattr(parent, "precision") else 53


def _square_root(q: Constant) -> Expression:
    return (
        (I if q < 0 else SR.one())
        * sqrt(SR(abs(q.numerator()) * q.denominator()))
        / q.denominator()
    )


def _radicals(f: Polynomial) -> list[Expression]:
    """The roots of a monic irreducible rational polynomial, among others; none if not short."""
    z, n = f.parent().gen(), f.degree()
    mean = -f[n - 1] / n
    g = f(z + mean)
    if n == 2:
        return [mean + sign * _square_root(-g[0]) for sign in (1, -1)]
    for shift, h in ((0, f), (mean, g)):
        for k in range(n, 4 * n + 1):
            if (power := z**k % h).degree() == 0:
                size = SR(abs(power[0])) ** (1 / QQ(k))
                return [shift + size * exp(I * pi * j / k) for j in range(1 - k, k + 1)]
    if n == 4 and not g[1]:
        squares = _radicals(z**2 + g[2] * z + g[0])
        return [mean + sign * sqrt(square) for square in squares for sign in (1, -1)]
    return []


def short_radical(f: Polynomial, value: Number) -> Expression | None:
    """
    Return in radicals the root near ``value`` of a monic irreducible ``f`` over ``QQ``, if short.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import short_radical
        sage: short_radical(polygen(QQ)^3 - 2, 1.26)
        2^(1/3)
    """
    candidates = _radicals(f)
    return nearest(candidates, value) if candidates else None


def constant(c: Constant) -> Expression:
    """
    Return an algebraic number in the symbolic ring, written by its own minimal polynomial.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.fields import all_roots
        sage: from sage_symdiffop.algebra.numbers import constant
        sage: z = polygen(QQ)
        sage: [constant(all_roots(f)[0]) for f in (5*z^2 + 1, z^3 - 2, z^3 - z - 1)]
        [1/5*I*sqrt(5), 2^(1/3), root_of(t^3 - t - 1, 1.32472)]
        sage: _[2].n()
        1.32471795724475
    """
    if c in QQ:
        return SR(QQ(c))
    if has_parameters(c.parent()):
        return c._symbolic_()
    if c.parent().degree() == 2:
        return c[0] + c[1] * _written(c.parent(), c.parent().gen())
    return _written(c.parent(), c)


@lru_cache(maxsize=1024)
def _written(field: Field, c: Constant) -> Expression:
    """The field is in the key because conjugate fields have equal elements with other values."""
    if field.degree() == 2 and (image := field.gen_embedding()) is not None:
        # The two roots differ in a sign, which a few digits give; QQbar takes milliseconds.
        b, a, _ = field.polynomial().monic()
        gap = ComplexIntervalField(64)(image) + a / 2
        if not (part := gap.real() if a * a > 4 * b else gap.imag()).contains_zero():
            return c[0] + c[1] * ((1 if part > 0 else -1) * _square_root(a * a / 4 - b) - a / 2)
    f, value = c.minpoly(), QQbar(c)
    integral = (f * f.denominator()).list()
    candidates = _radicals(f) or [root_of(k, *integral) for k in range(f.degree())]
    for precision in (64 * 4**j for j in count()):
        # A value that is correct to half its digits, and near one root alone, is that root.
        target = ComplexField(precision)(value)
        radius = abs(target) >> precision // 2
        near = [z for z in candidates if abs(z.n(precision) - target) < radius]
        if len(near) == 1:
            return near[0]


def constant_root(c: Constant, m: int) -> Expression:
    """
    Return one ``m``-th root of an algebraic number in the symbolic ring.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.numbers import constant_root
        sage: constant_root(QQ(-1/2), 2), constant_root(QQ(-8), 3)
        (1/2*I*sqrt(2), -2)
    """
    if c in QQ and m == 2:
        return _square_root(QQ(c))
    if c in QQ and QQ(c) < 0 and m % 2:
        return -constant_root(-c, m)
    if c not in QQ and has_parameters(K := c.parent()):
        scale, rest = K.tower.radical(c.top * c.bottom ** (m - 1), m)
        root = constant(K.quotient_of(rest)) ** (1 / QQ(m))
        return constant(K.quotient_of(scale, c.bottom)) * root
    return constant(c) ** (1 / QQ(m))
