r"""
Hyperexponential solutions by combining local exponents.

Such a solution has an unramified exponent at each place. It is therefore a polynomial times
`\exp(\int u)`, where `u` has the least exponent of one family at each place as its polar part, and
the exponents add up to minus the degree of the polynomial (Beke, 1894). This module tries the
combinations that are defined over the constants. When they are too many, or when others can exist,
:mod:`..factoring.first_order` takes over.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from sage.all import QQ, ZZ

from ..algebra import fields
from ..algebra.irreducibles import inverse, rational_roots
from ..algebra.ore import Op
from ..algebra.polynomials import fraction
from ..aliases import Constant, Field, Polynomial, RationalFunction
from ..local.exponents import Family, families, group_roots
from ..local.indicial import indicial
from ..local.places import Place, local_data, places
from .twisted import twisted_solutions

# Past this many sums of exponents, or this many that are degrees, factoring is the faster way.
_MOST_SUMS = 4096
_MOST_CANDIDATES = 24


class ExponentialClass(NamedTuple):
    r"""
    The solutions `\exp(\int u)\, r`, for the combinations `r` of the rational functions ``basis``.

    EXAMPLES::

        sage: from sage_symdiffop.solutions.exponential import ExponentialClass
        sage: ExponentialClass(QQ, 1 / polygen(QQ), [1]).u
        1/x
    """

    field: Field
    u: RationalFunction
    basis: list[RationalFunction]


class _Choices(NamedTuple):
    """
    The choices that are defined over the constants, and whether there are others.

    Each has the sum of its exponents, and the numerator and denominator of its polar part.
    """

    rational: list[tuple[Constant, Polynomial, Polynomial]]
    others: bool


def _polar_part(family: Family, place: Place) -> tuple[Constant, RationalFunction]:
    """Return the sums over the conjugate points of the exponent and of ``e dz/z``."""
    ring, p, polar = place.ring, place.polynomial, family.branch.polar
    if place.is_infinite:
        return family.constant, ring.fraction_field()(-ring(list(polar)))
    coordinates = fields.relative_coordinates(place.root, ring.base_ring())
    # The sum of c/(x - root) over the roots is (c p' mod p)/p; higher poles are its derivatives.
    tops = [ring(coordinates(c)) * p.derivative() % p for c in (family.constant, *polar)]
    total = tops[-1] / p
    for k in range(len(polar), 0, -1):
        total = tops[k - 1] / p - total.derivative() / k
    return tops[0][p.degree() - 1], total


def _least_roots(f: Polynomial) -> tuple[list[Constant], bool]:
    """Return the least root in the constants of each class modulo 1; whether there are others."""
    if f.base_ring() is not QQ:
        groups = [g for g, _ in group_roots(f, 1)]
        return [-g[0] for g in groups if g.degree() == 1], any(g.degree() > 1 for g in groups)
    roots, degree = rational_roots(f)
    least = {c - c.floor(): c for c, _ in roots}
    return sorted(least.values()), degree > 0


def _at_simple_root(op: Op, p: Polynomial) -> list[Constant] | None:
    """
    Return the least exponent of each class at a simple factor of the lead, if all are rational.

    The exponents there are 0, ..., n - 2 and one more, so no indicial polynomial is needed.
    """
    if op.field is not QQ or op.order < 2 or not (slope := op.coeffs[-1].derivative() % p):
        return None
    below, k = op.coeffs[-2] % p, slope.degree()
    ratio = below[k] / slope[k]
    if p.degree() > 1 and below != slope * ratio:
        return None
    last = op.order - 1 - ratio
    return [min(last, QQ.zero())] if last.is_integer() else sorted([last, QQ.zero()])


@local_data
def _choices(op: Op, place: Place) -> _Choices:
    p, degree, others = place.polynomial, place.degree, False
    linear = None if p is None else _at_simple_root(op, p)
    if linear is None and (local := indicial(op, place)).rational.degree() == op.order:
        linear, others = _least_roots(local.rational)
    if linear is not None and (degree == 1 or not others):
        zero = op.ring.zero()
        slope = zero if p is None else p.derivative()
        found = [(c * degree if degree > 1 else c, slope * c if c else zero, p) for c in linear]
        return _Choices(found, others or degree > 1 and len(linear) > 1)
    unramified = [family for family in families(op, place) if family.branch.ramification == 1]
    parts = [_polar_part(family, place) for family in unramified if family.conjugates == 1]
    found = [(c, u.numerator(), u.denominator()) for c, u in parts]
    return _Choices(found, len(found) < len(unramified) or degree > 1 and len(found) > 1)


def all_are_rational(op: Op) -> bool:
    """
    Return whether the exponents prove that no hyperexponential solution needs new constants.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.solutions.exponential import all_are_rational
        sage: [all_are_rational(Op(QQ['x'], [c, 0, 1])) for c in (-1, 1)]
        [True, False]
    """
    choices = [_choices(op, place) for place in places(op)]
    return not any(c.others for c in choices) or any(c == ([], False) for c in choices)


def forced_field(op: Op) -> Field | None:
    """
    Return a field that holds the constants of all hyperexponential solutions, if one is evident.

    At order 2 there are at most two classes, so each needs at most a quadratic extension. Conjugate
    exponents at a rational point say which one.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.solutions.exponential import forced_field
        sage: forced_field(Op(QQ['x'], [-2, 0, 1])).gen()
        sqrt2
    """
    for place in places(op) if op.order == 2 else ():
        if place.degree == 1 and _choices(op, place) == ([], True):
            (family,) = families(op, place)
            return family.field if family.offsets == {0: 1} and family.conjugates == 2 else None
    return None


def rational_classes(op: Op) -> Iterator[ExponentialClass] | None:
    """
    Iterate over the classes of hyperexponential solutions defined over the constants of ``op``.

    Those of low degree come first. The result is ``None`` if there are too many cases to try.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.solutions.exponential import rational_classes
        sage: R.<x> = QQ[]
        sage: [(c.u, c.basis) for c in rational_classes(Op(R, [1, -x - 1, x]))]
        [(1, [1]), (0, [x + 1])]
    """
    op = op.primitive()
    choices = [_choices(op, place).rational for place in places(op)]
    if prod(map(len, choices)) > _MOST_SUMS:
        return None
    sums = ((-sum([part[0] for part in choice]), choice) for choice in product(*choices))
    candidates = [
        (ZZ(degree), choice) for degree, choice in sums if degree in ZZ and ZZ(degree) >= 0
    ]
    if len(candidates) > _MOST_CANDIDATES:
        return None
    candidates.sort(key=lambda candidate: candidate[0])
    found = (_solve(op, int(degree), choice) for degree, choice in candidates)
    return filter(None, found)


def _solve(
    op: Op, degree: int, choice: Sequence[tuple[Constant, Polynomial, Polynomial]]
) -> ExponentialClass | None:
    """Return the solutions with these polar parts; their polynomials have at most this degree."""
    top, bottom = op.ring.zero(), op.ring.one()
    for _, numerator, denominator in choice:
        if numerator:
            top, bottom = top * denominator + numerator * bottom, bottom * denominator
    if not (basis := twisted_solutions(op, top, bottom, degree)):
        return None
    one, unit = op.ring.one(), inverse(bottom.leading_coefficient())
    u = fraction(top * unit, bottom * unit)
    return ExponentialClass(op.field, u, [fraction(y, one) for y in basis])
