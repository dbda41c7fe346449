r"""
The kinds of function that a Liouvillian solution can be

Each kind gives its formula, its series and an exact proof that an operator annihilates it.
Series are normalized at their point: there the exponentials are 1, and the logarithms and
unevaluated integrals are 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sage.all import QQ, SR, sqrt

from ..algebra.fields import compositum, constant_field, embed, extend
from ..algebra.numbers import constant_root
from ..algebra.ore import Op
from ..aliases import Constant, Field, RationalFunction
from ..factoring.first_order import ExponentialClass
from ..invariants.expansions import (
    Series,
    exponential_series,
    initial_value_series,
    quadrature_series,
    rational_series,
)
from ..solutions.hyperexponential import remove_rational_factor
from ..solutions.rational import rational_solutions
from .blocks import RiccatiBlock
from .integration import (
    exponential,
    has_surd_exponentials,
    integrate_with_logarithm,
    logarithms,
    parametrize,
    split_power,
    surd_exponential,
)
from .kovacic import LinePair
from .structure import Layer
from .symbolic import Expression, expression, integral, logarithmic_derivative, tidy_scale


def _variable(f: RationalFunction) -> Expression:
    return SR.var(f.parent().variable_name())


def _determinant(rows: list[list[Expression]]) -> Expression:
    """By cofactors: Sage's own would expand and simplify the entries of a large matrix."""
    if len(rows) == 1:
        return rows[0][0]
    return sum(
        (-1) ** j * entry * _determinant([[*row[:j], *row[j + 1 :]] for row in rows[1:]])
        for j, entry in enumerate(rows[0])
    )


def _sum_of_series(terms: list[Series]) -> Series:
    field = compositum(*(term.base_ring() for term in terms))
    ring = terms[0].parent().change_ring(field)
    return sum(
        ring(embed(f.list(), field)).shift(f.valuation() if f else 0).add_bigoh(f.prec())
        for f in terms
    )


@dataclass
class Logarithmic:
    """
    ``exp(int u)`` times a polynomial in one logarithm, whose derivative is ``slope``.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.elements import Logarithmic
        sage: x = QQ['x'].fraction_field().gen()
        sage: Logarithmic(0*x, [0*x, x], 1/x)._formula(1)
        x*log(x)
    """

    u: RationalFunction
    coefficients: list[RationalFunction]
    slope: RationalFunction

    def _over(self, field: Field) -> Logarithmic:
        return Logarithmic(*embed([self.u, self.coefficients, self.slope], field))

    def _formula(self, base: Constant) -> Expression:
        if len(self.coefficients) == 1:
            return exponential(self.u, self.coefficients[0])
        x, (fractional, part) = _variable(self.u), remove_rational_factor(self.u)
        logarithm = logarithms(self.slope, x)
        terms = (expression(c * part, x) * logarithm**j for j, c in enumerate(self.coefficients))
        return exponential(fractional) * sum(terms)

    def _series(self, base: Constant, point: Constant, prec: int) -> Series:
        # A pole of one factor at the point is cancelled by a zero of another.
        poles = -min(rational_series(c, point, 1).valuation() for c in self.coefficients)
        room = prec + max(poles, 0) + abs(int(rational_series(self.u, point, 1)[-1]))
        logarithm = rational_series(self.slope, point, room).integral()
        terms = (rational_series(c, point, room) for c in self.coefficients)
        total = sum(c * logarithm**j if j else c for j, c in enumerate(terms))
        return (total * exponential_series(self.u, point, room)).add_bigoh(prec)

    def _solves(self, op: Op) -> bool:
        term, total = [*self.coefficients], [0] * len(self.coefficients)
        for a in op.over(constant_field(self.u)).coeffs:
            total = [s + a * c for s, c in zip(total, term)]
            term = [
                c.derivative() + self.u * c + (j + 1) * self.slope * above
                for j, (c, above) in enumerate(zip(term, [*term[1:], 0]))
            ]
        return any(self.coefficients) and not any(total)


class ConjugateLine(Logarithmic):
    r"""
    `r \exp(\int v + \sqrt{c} \int h)` for rational data, or with ``sign=-1`` its conjugate.

    Its formula needs no number field, so that is made only when something else is asked for.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.elements import ConjugateLine
        sage: x = QQ['x'].fraction_field().gen()
        sage: ConjugateLine(0*x, x, 1/x, QQ(2), -1r).u
        (-sqrt2)/x
    """

    def __init__(
        self, v: RationalFunction, r: RationalFunction, h: RationalFunction, c: Constant, sign: int
    ) -> None:
        self._data = v, r, h, c, sign

    def __reduce__(self) -> tuple:
        return ConjugateLine, self._data

    @cached_property
    def _plain(self) -> Logarithmic:
        *functions, c, sign = self._data
        field, root = extend(QQ["t"]([-c, 0, 1]))
        v, r, h = embed(functions, field)
        return Logarithmic(v + sign * root * h, [r], 0 * v)

    u = property(lambda self: self._plain.u)
    coefficients = property(lambda self: self._plain.coefficients)  # type: ignore[assignment]
    slope = property(lambda self: self._plain.slope)

    def _formula(self, base: Constant) -> Expression:
        v, r, h, c, sign = self._data
        return surd_exponential(v, r, h, sign * constant_root(c, 2))


def conjugate_lines(pair: LinePair) -> list[ConjugateLine]:
    """
    Return the elements of a :func:`~.kovacic.conjugate_pair`; none if their formulas need a field.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.liouvillian.elements import conjugate_lines
        sage: from sage_symdiffop.liouvillian.kovacic import conjugate_pair
        sage: [y.u for y in conjugate_lines(conjugate_pair(Op(QQ['x'], [1, 0, 1])))]
        [I, -I]
    """
    if pair.root is None or not has_surd_exponentials(h := ~pair.root, pair.c):
        return []
    v, r = remove_rational_factor(pair.mean)
    return [ConjugateLine(v, tidy_scale(r) * r, h, pair.c, sign) for sign in (1, -1)]


def hyperexponential(found: ExponentialClass, r: RationalFunction) -> Logarithmic:
    """
    Return the element for one solution of a class.

    EXAMPLES::

        sage: from sage_symdiffop.factoring.first_order import ExponentialClass
        sage: from sage_symdiffop.liouvillian.elements import hyperexponential
        sage: x = QQ['x'].fraction_field().gen()
        sage: hyperexponential(ExponentialClass(QQ, x, [x]), x)._formula(0)
        x*e^(1/2*x^2)
    """
    return Logarithmic(found.u, [found.u.parent()(r)], 0 * found.u)


@dataclass
class AlgebraicBranch:
    """
    One member of the basis of a block.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: from sage_symdiffop.liouvillian.elements import AlgebraicBranch, RiccatiBlock
        sage: L = examples.D2()
        sage: AlgebraicBranch(RiccatiBlock(L._op("example"), L.riccati_polynomial()), 1).index
        1
    """

    block: RiccatiBlock
    index: int

    def _formula(self, base: Constant) -> Expression:
        return (self.block.formulas(base) or self.block.exponentials(base))[self.index]

    def _series(self, base: Constant, point: Constant, prec: int) -> Series:
        root = self.block.root_of(self._formula(base), point)
        op = self.block.op
        return initial_value_series(op, point, self.block.initial_values(point, root), prec)

    def _solves(self, op: Op) -> bool:
        return self.block.solves(op)


def branches(block: RiccatiBlock) -> list[AlgebraicBranch]:
    """
    Return the elements for a basis of a block.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: from sage_symdiffop.liouvillian.blocks import RiccatiBlock
        sage: from sage_symdiffop.liouvillian.elements import branches
        sage: L = examples.D2()
        sage: len(branches(RiccatiBlock(L._op("example"), L.riccati_polynomial())))
        2
    """
    return [AlgebraicBranch(block, i) for i in range(block.op.order)]


@dataclass
class _Term:
    """One term r h int(g w / h) of the variation of constants, for h = exp(int found.u)."""

    found: ExponentialClass
    r: RationalFunction
    g: RationalFunction

    @cached_property
    def _known(self) -> list[tuple[Logarithmic, Logarithmic | None]]:
        return []

    def _primitive(self, w: Logarithmic) -> Logarithmic | None:
        """The term without its factor r, if it has the form of w."""
        for side, primitive in self._known:
            if side.u is w.u and side.slope is w.slope and side.coefficients is w.coefficients:
                return primitive
        u, g = embed([self.found.u, self.g], constant_field(w.u))
        result = integrate_with_logarithm(w.u - u, [g * c for c in w.coefficients], w.slope)
        self._known.append((w, result and Logarithmic(w.u, *result)))
        return self._known[-1][1]

    def _elementary(self, w: Element, alone: bool) -> tuple[RationalFunction, Expression] | None:
        """
        The formula of the term if its integral is elementary, and the a in r a exp(int w.u).

        The rest of the formula is r h times logarithms. If the class is ``alone``, the constant
        factor is free.
        """
        if not isinstance(w, Logarithmic) or w.slope:
            return None
        x, (u, g, r) = _variable(w.u), embed([self.found.u, self.g, self.r], constant_field(w.u))
        if (primitive := self._primitive(w)) is not None:
            a, b = primitive.coefficients
            return a, exponential(w.u, r * a) + exponential(w.u, r * b) * logarithms(
                primitive.slope, x
            )
        squares = rational_solutions(Op.from_list(u.parent().ring(), [2 * (u - w.u), 1]))
        if not squares:
            return None
        # Up to a constant, exp(int w.u) / h is rho sqrt(d).
        _, rho, d = split_power(squares[0], 2)
        if (curve := parametrize(d, 2)) is None:
            return None
        c, logs = curve.integral(g * w.coefficients[0] * rho, x)
        root = sqrt(expression(d, x))
        front = exponential(u, r) if alone else exponential(w.u, r / rho) / root
        return c / rho, front * (expression(c, x) * root + logs)

    def _unevaluated(self, w: Element, base: Constant) -> Expression:
        x = _variable(self.r)
        if not isinstance(w, Logarithmic):
            side = exponential(-self.found.u, self.g) * w._formula(base)
            return exponential(self.found.u, self.r) * integral(side, x, base)
        u, g, r = embed([self.found.u, self.g, self.r], constant_field(w.u))
        side = Logarithmic(w.u - u, [g * c for c in w.coefficients], w.slope)
        return exponential(u, r) * integral(side._formula(base), x, base)


@dataclass
class _Quadrature:
    """The solution of R(y) = inner by variation of constants, for the right factor of a layer."""

    layer: Layer
    outer: Element

    @cached_property
    def _inner(self) -> Element:
        """The right-hand side; a closed one over the field of all classes, and scaled to taste."""
        w = simplest(self.outer)
        if not isinstance(w, Logarithmic):
            return w
        w = w._over(compositum(constant_field(w.u), *(c.field for c in self.layer.classes)))
        if self._terms:
            unit = tidy_scale(embed(self._terms[-1].g, constant_field(w.u)) * w.coefficients[-1])
            w.coefficients = [unit * c for c in w.coefficients]
        return w

    @cached_property
    def _evaluated(self) -> list[tuple[RationalFunction, Expression] | None]:
        alone = len(self.layer.classes) == 1 and not self.layer.blocks
        return [term._elementary(self._inner, alone) for term in self._terms]

    @cached_property
    def _terms(self) -> list[_Term]:
        layer = self.layer
        return [
            _Term(c, *pair) for c in layer.classes for pair in zip(c.basis, layer.multipliers(c))
        ]

    @cached_property
    def _closed(self) -> Logarithmic | None:
        """This function with all integrals evaluated, if one logarithm is enough."""
        w = self._inner
        if self.layer.blocks or not isinstance(w, Logarithmic):
            return None
        field = constant_field(w.u)
        slope, total = w.slope, [0 * w.u] * (len(w.coefficients) + 1)
        for term in self._terms:
            if (primitive := term._primitive(Logarithmic(w.u, w.coefficients, slope))) is None:
                return None
            slope, r = primitive.slope, embed(term.r, field)
            total = [s + r * c for s, c in zip(total, primitive.coefficients)]
        while not total[-1]:
            total.pop()
        if len(total) > 1 and Logarithmic(w.u, total[:1], slope)._solves(self.layer.op):
            total[0] *= 0
        unit = tidy_scale(total[-1])
        return Logarithmic(w.u, [unit * c for c in total], slope)

    def _block_terms(self, base: Constant) -> list[tuple[Expression, Expression]]:
        """Each solution z of a block, with the factor of w under its integral."""
        if not self.layer.blocks:
            return []
        terms = []
        for block, side in zip(self.layer.blocks, self.layer.block_sides()):
            x, solutions = block.variable, [z._formula(base) for z in branches(block)]
            # Cramer's rule on the Wronskian matrix, each solution's row divided by it.
            rows = [[SR.one(), logarithmic_derivative(z, x)] for z in solutions]
            for row in rows:
                while len(row) < len(rows):
                    row.append(row[-1].diff(x) + row[1] * row[-1])
            whole, target = _determinant(rows), [expression(f, x) for f in side]
            for i, z in enumerate(solutions):
                terms.append((z, _determinant([*rows[:i], target, *rows[i + 1 :]]) / whole / z))
        return terms

    def _formula(self, base: Constant) -> Expression:
        x, w = SR.var(self.layer.op.ring.variable_name()), self._inner
        terms = zip(self._terms, self._evaluated)
        total = sum(known[1] if known else term._unevaluated(w, base) for term, known in terms)
        blocks = self._block_terms(base)
        side = w._formula(base) if blocks else None
        return total + sum(z * integral(g * side, x, base) for z, g in blocks)

    def _series(self, base: Constant, point: Constant, prec: int) -> Series:
        right = self.layer.right_factor()
        if not self.layer.is_ordinary(point):
            raise ValueError(f"the integrals in this solution are singular at {point}")
        parts = [quadrature_series(right, self._inner._series(base, point, prec), point, prec)]
        for term, found in zip(self._terms, self._evaluated):
            # An integral that was evaluated need not vanish at the point.
            if found is not None:
                assert isinstance(self._inner, Logarithmic)
                order = int(rational_series(self._inner.u, point, 1)[-1])
                value = rational_series(found[0], point, 1 - order)[-order]
                field = compositum(constant_field(value), term.found.field)
                piece = hyperexponential(term.found, term.r)._over(field)
                parts.append(embed(value, field) * piece._series(base, point, prec))
        return _sum_of_series(parts)

    def _solves(self, op: Op) -> bool:
        left, rest = op.quo_rem(self.layer.right_factor())
        return not rest and self.layer.solves_right_factor() and self._inner._solves(left)


Element = Logarithmic | AlgebraicBranch | _Quadrature


def simplest(element: Element) -> Element:
    """
    Return the closed form of an element that has one, and else the element.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: ((x*Dx)^3).liouvillian_solutions()  # indirect doctest
        [1, log(x), log(x)^2]
    """
    return isinstance(element, _Quadrature) and element._closed or element


def basis_elements(layers: list[Layer]) -> list[Element]:
    """
    Return the solutions of each layer, carried through the layers to its right by quadratures.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.elements import basis_elements
        sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: len(basis_elements(liouvillian_layers((Dx^2 + x*Dx)._op("example"))))
        2
    """
    found: list[Element] = []
    for layer in reversed(layers):
        found = [
            *(hyperexponential(c, r) for c in layer.classes for r in c.basis),
            *(z for block in layer.blocks for z in branches(block)),
            *(_Quadrature(layer, w) for w in found),
        ]
    return found
