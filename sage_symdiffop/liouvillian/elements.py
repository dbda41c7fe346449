r"""
The kinds of function that a Liouvillian solution can be

Each kind gives its formula, its series and an exact proof that an operator annihilates it.
Series are normalized at their point: there the exponentials are 1, and the logarithms and
unevaluated integrals are 0.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sage.all import SR, sqrt

from ..arithmetic.fields import compositum, constant_field, embed
from ..arithmetic.ore import Op
from ..arithmetic.types import Constant, Field, RationalFunction
from ..factoring.first_order import ExponentialClass
from ..solutions.rational import rational_solutions
from .blocks import Block
from .expansions import (
    Series,
    exponential_series,
    initial_value_series,
    quadrature_series,
    rational_series,
)
from .forms import determinant
from .integration import (
    exponential,
    integrate_square_root,
    integrate_with_logarithm,
    logarithms,
    split_power,
)
from .structure import Layer
from .symbolic import Expression, expression, integral, logarithmic_derivative


def _variable(f: RationalFunction) -> Expression:
    return SR.var(f.parent().variable_name())


def _sum_of_series(terms: list[Series]) -> Series:
    field = compositum(*(term.base_ring() for term in terms))
    ring = terms[0].parent().change_ring(field)
    return sum(
        ring(embed(f.list(), field)).shift(f.valuation() if f else 0).add_bigoh(f.prec())
        for f in terms
    )


@dataclass
class _Logarithmic:
    """exp(int u) times a polynomial in one logarithm, whose derivative is ``slope``."""

    u: RationalFunction
    coefficients: list[RationalFunction]
    slope: RationalFunction

    def _over(self, field: Field) -> _Logarithmic:
        return _Logarithmic(*embed([self.u, self.coefficients, self.slope], field))

    def _polynomial(self) -> Expression:
        x = _variable(self.u)
        logarithm = logarithms(self.slope, x).sum()
        return sum(expression(c, x) * logarithm**j for j, c in enumerate(self.coefficients))

    def _formula(self, base: Constant) -> Expression:
        return exponential(self.u) * self._polynomial()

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


def hyperexponential(found: ExponentialClass, r: RationalFunction) -> _Logarithmic:
    """
    Return the element for one solution of a class.

    EXAMPLES::

        sage: from sage_symdiffop.factoring.first_order import ExponentialClass
        sage: from sage_symdiffop.liouvillian.elements import hyperexponential
        sage: x = QQ['x'].fraction_field().gen()
        sage: hyperexponential(ExponentialClass(QQ, x, [x]), x)._formula(0)
        x*e^(1/2*x^2)
    """
    return _Logarithmic(found.u, [found.u.parent()(r)], 0 * found.u)


@dataclass
class _Branch:
    """One member of the basis of a block."""

    block: Block
    index: int

    def _formula(self, base: Constant) -> Expression:
        return (self.block.formulas(base) or self.block.exponentials(base))[self.index]

    def _series(self, base: Constant, point: Constant, prec: int) -> Series:
        root = self.block.root_of(self._formula(base), point)
        op = self.block.op
        return initial_value_series(op, point, self.block.initial_values(point, root), prec)

    def _solves(self, op: Op) -> bool:
        return self.block.solves(op)


def branches(block: Block) -> list[_Branch]:
    """
    Return the elements for a basis of a block.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: from sage_symdiffop.liouvillian.blocks import Block
        sage: from sage_symdiffop.liouvillian.elements import branches
        sage: len(branches(Block(examples.D2()._op("example"), examples.D2().riccati_polynomial())))
        2
    """
    return [_Branch(block, i) for i in range(block.op.order)]


@dataclass
class _Term:
    """One term r h int(g w / h) of the variation of constants, for h = exp(int found.u)."""

    found: ExponentialClass
    r: RationalFunction
    g: RationalFunction

    def _primitive(self, w: _Logarithmic) -> _Logarithmic | None:
        """The term without its factor r, if it has the form of w."""
        field = compositum(self.found.field, constant_field(w.u))
        w, u, g = w._over(field), embed(self.found.u, field), embed(self.g, field)
        result = integrate_with_logarithm(w.u - u, [g * c for c in w.coefficients], w.slope)
        return result and _Logarithmic(w.u, *result)

    def _elementary(self, w: Element) -> tuple[RationalFunction, Expression] | None:
        """The a and the rest with (h / E) int(g w / h) = a + rest, for w a multiple of E."""
        if not isinstance(w, _Logarithmic) or w.slope:
            return None
        x = _variable(w.u)
        if (primitive := self._primitive(w)) is not None:
            a, b = primitive.coefficients
            return a, expression(b, x) * logarithms(primitive.slope, x).sum()
        field = compositum(self.found.field, constant_field(w.u))
        u, v, g, c = embed([self.found.u, w.u, self.g, w.coefficients[0]], field)
        squares = rational_solutions(Op.from_list(u.parent().ring(), [2 * (u - v), 1]))
        if not squares:
            return None
        _, rho, d = split_power(squares[0], 2)
        if (result := integrate_square_root(g * c * rho, d, x)) is None:
            return None
        return result[0] / rho, result[1].sum() * expression(1 / rho, x) / sqrt(expression(d, x))


@dataclass
class _Quadrature:
    """The solution of R(y) = inner by variation of constants, for the right factor of a layer."""

    layer: Layer
    outer: Element

    @cached_property
    def _inner(self) -> Element:
        return simplest(self.outer)

    @cached_property
    def _terms(self) -> list[_Term]:
        layer = self.layer
        return [
            _Term(c, *pair) for c in layer.classes for pair in zip(c.basis, layer.multipliers(c))
        ]

    @cached_property
    def _closed(self) -> _Logarithmic | None:
        """This function with all integrals evaluated, if one logarithm is enough."""
        w = self._inner
        if self.layer.blocks or not isinstance(w, _Logarithmic):
            return None
        field = compositum(constant_field(w.u), *(c.field for c in self.layer.classes))
        w = w._over(field)
        slope, total = w.slope, [0 * w.u] * (len(w.coefficients) + 1)
        for term in self._terms:
            if (primitive := term._primitive(_Logarithmic(w.u, w.coefficients, slope))) is None:
                return None
            slope, r = primitive.slope, embed(term.r, field)
            total = [s + r * c for s, c in zip(total, primitive.coefficients)]
        while not total[-1]:
            total.pop()
        if len(total) > 1 and _Logarithmic(w.u, total[:1], slope)._solves(self.layer.op):
            total[0] *= 0
        unit = (
            total[-1].denominator().leading_coefficient()
            / total[-1].numerator().leading_coefficient()
        )
        return _Logarithmic(w.u, [unit * c for c in total], slope)

    def _block_terms(self, base: Constant) -> list[tuple[Expression, Expression]]:
        """Each solution z of a block, with the factor of w under its integral."""
        if not self.layer.blocks:
            return []
        x, others = self.layer.blocks[0].variable, self.layer.beside_blocks()
        solutions = [z._formula(base) for block in self.layer.blocks for z in branches(block)]
        # The rows are those of the Wronskian matrix of the others(z), each divided by its z.
        rows = []
        for z in solutions:
            u, quotient, image = logarithmic_derivative(z, x), SR.one(), SR.zero()
            for a in others.list():
                image, quotient = (
                    image + expression(a, x) * quotient,
                    quotient.diff(x) + u * quotient,
                )
            rows.append([image])
            while len(rows[-1]) < len(solutions):
                rows[-1].append(rows[-1][-1].diff(x) + u * rows[-1][-1])
        whole = (-1) ** (len(rows) - 1) * determinant(rows)
        minors = [[row[:-1] for row in rows[:i] + rows[i + 1 :]] for i in range(len(rows))]
        return [
            (z, (-1) ** i * determinant(minors[i]) / whole / z) for i, z in enumerate(solutions)
        ]

    def _formula(self, base: Constant) -> Expression:
        x, w = SR.var(self.layer.op.ring.variable_name()), self._inner
        side, total = w._formula(base), SR.zero()
        for term in self._terms:
            r, h = expression(term.r, x), exponential(term.found.u)
            if (parts := term._elementary(w)) is not None:
                assert isinstance(w, _Logarithmic)
                total += r * exponential(w.u) * (expression(parts[0], x) + parts[1])
            else:
                total += r * h * integral(expression(term.g, x) * side / h, x, base)
        return total + sum(z * integral(g * side, x, base) for z, g in self._block_terms(base))

    def _series(self, base: Constant, point: Constant, prec: int) -> Series:
        right = self.layer.right_factor()
        if not self.layer.is_ordinary(point):
            raise ValueError(f"the integrals in this solution are singular at {point}")
        parts = [quadrature_series(right, self._inner._series(base, point, prec), point, prec)]
        for term in self._terms:
            # An integral that was evaluated need not vanish at the point.
            if (found := term._elementary(self._inner)) is not None:
                assert isinstance(self._inner, _Logarithmic)
                order = int(rational_series(self._inner.u, point, 1)[-1])
                value = rational_series(found[0], point, 1 - order)[-order]
                field = compositum(constant_field(value), term.found.field)
                piece = hyperexponential(term.found, term.r)._over(field)
                parts.append(embed(value, field) * piece._series(base, point, prec))
        return _sum_of_series(parts)

    def _solves(self, op: Op) -> bool:
        left, rest = op.quo_rem(self.layer.right_factor())
        return not rest and self.layer.solves_right_factor() and self._inner._solves(left)


Element = _Logarithmic | _Branch | _Quadrature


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
