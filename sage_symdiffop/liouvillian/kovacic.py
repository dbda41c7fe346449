r"""
Kovacic's algorithm at order 2, as far as rational arithmetic takes it

A twist brings the equation to `y'' = r y`. Where `r\,dx^2` has a pole of even order `2\nu`, the two
exponents have the constant terms `\nu/2 \pm \rho`, and `\rho^2` needs no new constants. That is
enough to rule out the three kinds of Liouvillian group for most equations.

Two conjugate solutions, over a quadratic field or a quadratic extension of `\QQ(x)`, have a product
`f` with a rational square, and their logarithmic derivatives are `f'/(2f) \pm \sqrt{c}/f` for a
rational `c`. Finding `f` is Kovacic's second case. All this takes less time than Sage needs to make
one number field, which the general procedure may ask for. See [Kov1986]_.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from sage.all import QQ

from ..algebra.fields import has_parameters
from ..algebra.ore import Op
from ..algebra.polynomials import divide_modulo
from ..algebra.specialization import general_specialization
from ..aliases import Constant, Polynomial, RationalFunction
from ..local.criteria import finite_kinds
from ..local.indicial import split_valuation
from ..local.places import Place, ordinary_point, places
from ..local.taylor import taylor_expansion
from ..solutions.twisted import twisted_solutions

# The signs of the exponents are tried in all ways.
_MOST_POLES = 12
# Past these, the general procedure finds a product of two solutions sooner.
_MOST_CHOICES, _MOST_DEGREE = 16, 40


class _Pole(NamedTuple):
    """
    The order of a pole of r dx^2, and the square of rho: 0 at an odd order, None if not known to be
    rational. The exponents are ``surd`` if they need a square root of a rational number.
    """

    order: int
    square: Constant | None
    surd: bool = False


class LinePair(NamedTuple):
    r"""
    Two solutions whose logarithmic derivatives are ``mean`` plus or minus `\sqrt{c / F}`.

    `F` is ``square``, and ``root`` is a rational function with that square, or ``None``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.liouvillian.kovacic import line_pair
        sage: S.<x> = QQ[]
        sage: line_pair(Op(S, [3, 0, 1]))
        LinePair(mean=0, c=-3, square=1, root=1)
    """

    mean: RationalFunction
    c: Constant
    square: RationalFunction
    root: RationalFunction | None


def _residue_square(top: Polynomial, bottom: Polynomial, k: int) -> Constant:
    """The square of the coefficient of z^k in sqrt(top) / bottom, where neither vanishes at 0."""
    f = top.multiplication_trunc((bottom * bottom).inverse_series_trunc(k + 1), k + 1)
    root = [QQ.one()]
    for j in range(1, k + 1):
        root.append((f[j] / f[0] - sum(root[i] * root[j - i] for i in range(1, j))) / 2)
    return f[0] * root[k] ** 2


def _regular(square: Constant) -> _Pole:
    return _Pole(2, square, not square.is_square())


def _pole(top: Polynomial, bottom: Polynomial, place: Place) -> _Pole:
    """The pole of r = top / bottom^2 at one point of a place."""
    p = place.polynomial
    if place.is_infinite:
        order, a, b = 4 + top.degree() - 2 * bottom.degree(), top.reverse(), bottom.reverse()
    else:
        (v, a), (w, b) = split_valuation(top, p), split_valuation(bottom, p)
        order = 2 * w - v
    if order <= 0 or order % 2:
        return _Pole(order, QQ.zero())
    if order == 2 and place.is_infinite:
        return _regular(a[0] / b[0] ** 2 + QQ((1, 4)))
    if order == 2:
        lead = divide_modulo(a, (b * p.derivative()) ** 2, p)
        return _regular(lead[0] + QQ((1, 4))) if lead.degree() == 0 else _Pole(2, None)
    if place.degree > 1:
        return _Pole(order, None)
    if not place.is_infinite:
        a, b = (taylor_expansion(f // p**e, place.root, order) for f, e in ((top, v), (bottom, w)))
    return _Pole(order, _residue_square(a, b, order // 2 - 1), not a[0].is_square())


class _NormalForm:
    """The equation y'' = top / bottom^2 y of a primitive operator, and its poles."""

    def __init__(self, op: Op) -> None:
        a0, a1, a2 = op.coeffs
        self.top = a1 * a1 + 2 * (a1.derivative() * a2 - a1 * a2.derivative()) - 4 * a0 * a2
        self.bottom, self._op = 2 * a2, op
        found = [(place, _pole(self.top, self.bottom, place)) for place in places(op) if self.top]
        self._places = [(place, pole) for place, pole in found if pole.order > 0]
        self.poles = [pole for place, pole in self._places for _ in range(place.degree)]

    def may_be_reducible(self) -> bool:
        """Whether one exponent from each pole can satisfy Fuchs' relation."""
        if any(pole.order % 2 and pole.order > 1 for pole in self.poles):
            return False
        squares = [pole.square for pole in self.poles if pole.square is not None]
        if len(squares) < len(self.poles):
            return True
        # Square roots from different square classes are independent, so each has its own sums.
        sums = {QQ.one(): {1 - QQ(sum(pole.order for pole in self.poles if pole.order > 1)) / 4}}
        for square in squares:
            unit = next((unit for unit in sums if (square / unit).is_square()), square)
            step = (square / unit).sqrt()
            sums[unit] = {s + sign * step for s in sums.get(unit, {QQ.zero()}) for sign in (1, -1)}
        whole = any(d >= 0 and d.is_integer() for d in sums.pop(QQ.one()))
        return whole and all(0 in s for s in sums.values())

    def _local_orders(self) -> list[int]:
        """The orders of the local monodromies modulo scalars, where they may be finite."""
        squares = (q for order, q, _ in self.poles if order == 2 and q and q.is_square())
        return [(2 * q.sqrt()).denominator() for q in squares]

    def is_locally_finite(self) -> bool:
        return len(self._local_orders()) == len(self.poles)

    def may_be_irreducible(self) -> bool:
        """Whether the group can be dihedral, or finite and primitive."""
        if any(pole.order == 1 or pole[:2] == (2, 0) for pole in self.poles):
            return False  # a logarithm
        finite = self._local_orders()
        # The two lines of a dihedral group are exchanged around two points at least.
        exchanged = finite.count(2) + sum(pole.order % 2 for pole in self.poles) >= 2
        if self.is_locally_finite():
            return exchanged or bool(finite_kinds(2, [k for k in finite if k > 1]))
        # An infinite one has just one pair of lines, which is therefore defined over the rationals.
        return exchanged and self.products != []

    @cached_property
    def products(self) -> list[tuple[Polynomial, list[Constant]]] | None:
        """
        A product of two independent solutions with a rational square, as a polynomial and the
        powers of the places; nothing if there is none; None if the search would be long.
        """
        choices = []
        for _, (order, q, _) in self._places:
            gap = 2 * q.sqrt() if order == 2 and q and q.is_square() else None
            lowest = [1 - gap] if gap and gap.denominator() <= 2 else []
            choices.append(lowest if gap and gap.is_integer() else [QQ((order, 2)), *lowest])
        if math.prod(map(len, choices)) > _MOST_CHOICES:
            return None
        a, b = self.top, self.bottom
        slope = a.derivative() * b - 2 * a * b.derivative()
        square = Op(self._op.ring, [-2 * slope, -4 * a * b, 0, b**3]).primitive()
        for choice in product(*choices):
            # As a vector field, the product has two zeros more than poles.
            degree = QQ(2) - sum(e * place.degree for e, (place, _) in zip(choice, self._places))
            if degree > _MOST_DEGREE:
                return None
            if degree >= 0 and degree.is_integer():
                top, bottom = self._rate(choice)
                if found := twisted_solutions(square, top, bottom, int(degree)):
                    return [(found[0], list(choice))]
        return []

    def _rate(self, exponents: Sequence[Constant]) -> tuple[Polynomial, Polynomial]:
        """The logarithmic derivative of a product of powers of the places."""
        top, bottom = self._op.ring.zero(), self._op.ring.one()
        for e, (place, _) in zip(exponents, self._places):
            if (p := place.polynomial) is not None:
                top, bottom = top * p + e * p.derivative() * bottom, bottom * p
        return top, bottom

    @cached_property
    def pair(self) -> LinePair | None:
        if not self.products:
            return None
        ((f, exponents),), (_, a1, a2) = self.products, self._op.coeffs
        top, bottom = self._rate(exponents)
        top, bottom = top * f + bottom * f.derivative(), bottom * f
        root, rest = f / f**0, f**0
        for e, (place, _) in zip(exponents, self._places):
            if (p := place.polynomial) is not None:
                root, rest = root * p ** e.floor(), rest if e.is_integer() else rest * p
        # With phi = f'/f, the constant is f^2 (r - phi'/2 - phi^2/4).
        z, square = QQ(ordinary_point(self._op, avoid=[f])), root * root * rest
        phi = top(z) / bottom(z)
        slope = (top.derivative()(z) - phi * bottom.derivative()(z)) / bottom(z)
        c = square(z) * (self.top(z) / self.bottom(z) ** 2 - slope / 2 - phi * phi / 4)
        mean = (top * a2 - a1 * bottom) / (2 * a2 * bottom)
        return LinePair(mean, c, square, root if rest.is_one() else None) if c else None


def _normal_form(op: Op) -> _NormalForm | None:
    if op.order != 2 or op.field is not QQ:
        return None
    op = op.primitive()
    if "normal form" not in op.cache:
        is_small = sum(place.degree for place in places(op)) <= _MOST_POLES
        op.cache["normal form"] = _NormalForm(op) if is_small else None
    return op.cache["normal form"]


def line_pair(op: Op) -> LinePair | None:
    """
    Return two solutions whose product has a rational square, if they are found at once.

    Only order 2 over the rationals is looked at, and only if the local groups show that the Galois
    group is infinite modulo scalars. No other pair of lines is then stable.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.liouvillian.kovacic import line_pair
        sage: S.<x> = QQ[]
        sage: line_pair(Op(S, [-1, 2, 4*x]))
        LinePair(mean=0, c=1/4, square=x, root=None)
    """
    form = _normal_form(op)
    return None if form is None or form.is_locally_finite() else form.pair


def conjugate_pair(op: Op) -> LinePair | None:
    """
    Return the :func:`line_pair` if its solutions are hyperexponential, over a quadratic field.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.liouvillian.kovacic import conjugate_pair
        sage: S.<x> = QQ[]
        sage: [conjugate_pair(Op(S, [c, 0, 1])) is None for c in (1, -1)]
        [False, True]
    """
    form = _normal_form(op)
    if form is None or not any(pole.surd for pole in form.poles) or not form.may_be_reducible():
        return None
    pair = line_pair(op)
    return pair if pair and pair.root and not pair.c.is_square() else None


def fails_kovacic_conditions(op: Op) -> bool:
    """
    Return ``True`` if the poles prove that ``op`` has no Liouvillian solution.

    Only order 2 over the rationals is looked at, at one choice of values if there are parameters.
    ``False`` proves nothing.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.liouvillian.kovacic import fails_kovacic_conditions
        sage: S.<x> = QQ[]
        sage: [fails_kovacic_conditions(Op(S, [x^2 - nu^2, x, x^2])) for nu in (1/3, 1/2)]
        [True, False]
    """
    if op.order == 2 and has_parameters(op.field):
        op = general_specialization(op)[0]
    form = _normal_form(op)
    return form is not None and not form.may_be_reducible() and not form.may_be_irreducible()
