r"""
Liouvillian and algebraic solutions, as users hold them

A solution prints and typesets as a formula, converts with ``SR(...)``, expands with
:meth:`~LiouvillianSolution.series` and proves itself with :meth:`~LiouvillianSolution.verify`.
Formulas are worked out when they are first asked for.

EXAMPLES::

    sage: from sage_symdiffop import DifferentialOperators
    sage: R, x, Dx = DifferentialOperators(QQ, 'x')
    sage: L = Dx^2 + 2*x*Dx
    sage: y = L.liouvillian_solutions()[1]; y
    integral(e^(-t^2), t, 0, x)
    sage: y.series(6), y.verify()
    (x - 1/3*x^3 + 1/10*x^5 + O(x^6), True)
    sage: L(SR(y))
    0
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from sage.all import (
    QQ,
    SR,
    ZZ,
    Graphics,
    PolynomialRing,
    PowerSeriesRing,
    SageObject,
    latex,
    matrix,
    pari,
    plot,
)

from ..algebra.expressions import unambiguous
from ..algebra.fields import (
    all_roots,
    compositum,
    constant_field,
    embed,
    has_parameters,
    is_constant_field,
)
from ..algebra.numbers import constant, nearest
from ..algebra.ore import Op
from ..algebra.specialization import (
    ExceptionalValues,
    Specializable,
    occurring_parameters,
    specialization_at,
)
from ..aliases import Constant, Input, Polynomial, RationalFunction, Ring
from ..factoring.first_order import exponential_classes
from ..invariants.expansions import Series, initial_value_series
from ..lie.closure import closure_of
from ..local.criteria import (
    block_dimensions,
    has_rational_exponents,
    possible_kinds,
    shows_logarithm,
)
from ..local.places import ordinary_point
from ..runtime.notebooks import summary, typeset_summary
from .algebraic import Radical, radical
from .blocks import RiccatiBlock, value_near
from .classify import classify
from .elements import (
    AlgebraicBranch,
    Element,
    Logarithmic,
    basis_elements,
    branches,
    conjugate_lines,
    simplest,
)
from .kovacic import conjugate_pair
from .radicals import radical_roots
from .riccati import higher_right_factors, irreducible_riccati
from .structure import Layer, liouvillian_layers
from .symbolic import Expression, at_values, logarithmic_derivative, power_of, with_own_dummies
from .transport import riccati_ring

# Above this degree the value of an algebraic solution is adjoined formally.
_LARGEST_FIELD = 24


class LiouvillianSolution(Specializable, SageObject):
    r"""
    One member of a basis of the Liouvillian solutions of an operator.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: y, z = (4*x*Dx^2 + 2*Dx - 1).liouvillian_solutions(); y, z
        (e^sqrt(x), e^(-sqrt(x)))
        sage: latex(y)
        e^{\sqrt{x}}
    """

    def __init__(self, layers: list[Layer], element: Element, export: Callable) -> None:
        self._layers, self._element, self._export = layers, element, export
        self._op = layers[0].op

    def __getstate__(self) -> dict:
        return {key: value for key, value in vars(self).items() if key != "_formula"}

    @cached_property
    def _formula(self) -> Expression:
        formula = simplest(self._element)._formula(self.point())
        return with_own_dummies(formula) if has_parameters(self._op.field) else formula

    def _symbolic_(self, ring: Ring = SR) -> Expression:
        # PARI objects must be off their stack if the garbage collector meets them while Sage
        # differentiates an expression, which calls back into Python for an integral.
        formula = self._formula
        pari.allocatemem(pari.stacksize(), pari.stacksizemax(), silent=True)
        return formula

    def _initial_values_at(self, given: dict[str, Input]) -> list[Constant]:
        """The first Taylor coefficients at the given values, where the point must stay ordinary."""
        op = self._op
        values = specialization_at(op.field, given, op.ring.variable_name())
        if not values(op.coeffs[-1]):
            raise ExceptionalValues.at(given, "the order drops")
        point = ordinary_point(
            avoid=[values(op.coeffs[-1])],
            such_that=lambda c: all(layer.is_ordinary(c) for layer in self._layers),
        )
        series = self._series(QQ(point), op.order)
        return specialization_at(series.base_ring(), given)([series[k] for k in range(op.order)])

    def _specialized(self, given: dict[str, Input]) -> Expression:
        if not any(self._initial_values_at(given)):
            raise ExceptionalValues.at(given, "the solution vanishes")
        formula = SR(self)
        for layer in self._layers if "integral(" in str(formula) else ():
            for f in layer.poles():
                if not specialization_at(f.base_ring(), given)(f)(self.point()):
                    raise ExceptionalValues.at(given, "an integral starts at a singular point")
        return at_values(formula, given)

    def _definitions(self) -> list[RiccatiBlock]:
        """The blocks whose roots occur by name in the formula."""
        blocks = [b for layer in self._layers for b in layer.blocks]
        named = [b for b in blocks if b.formulas(self.point()) is None]
        text = str(self._formula) if named else ""
        return [b for b in named if any(f"{name}(" in text for name in b.names())]

    def _repr_(self) -> str:
        return summary(str(self), "a solution")

    def __str__(self) -> str:
        notes = [
            f", where {', '.join(b.names())} are roots of {b.polynomial}"
            for b in self._definitions()
        ]
        return "".join([repr(unambiguous(self._formula)), *notes])

    def _latex_(self) -> str:
        notes = [rf",\quad {latex(b.polynomial)} = 0" for b in self._definitions()]
        return typeset_summary("".join([str(latex(self._formula)), *notes]), "a solution")

    def point(self) -> Constant:
        """
        Return the ordinary point where the integrals start, the same for the whole basis.

        OUTPUT: a constant

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (x*Dx^2 + Dx).liouvillian_solutions()[1].point()
            1
        """
        return ZZ(ordinary_point(such_that=lambda c: all(a.is_ordinary(c) for a in self._layers)))

    def _series(self, point: Constant, prec: int) -> Series:
        return simplest(self._element)._series(self.point(), point, prec)

    def series(self, prec: int = 10, point: Constant = None) -> Series:
        r"""
        Return the Taylor series, up to the power ``prec`` of `x - c`.

        INPUT:

        - ``prec`` -- a positive integer
        - ``point`` -- a rational ordinary point `c` (default: :meth:`point`)

        OUTPUT: a power series in `x` if `c = 0`, and else in ``t``, which stands for `x - c`

        To keep the coefficients algebraic, the exponentials of the formula are scaled to be 1 at
        `c`, and its logarithms and unevaluated integrals are taken from `c`.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: y = (x*Dx^2 + Dx).liouvillian_solutions()[1]
            sage: y, y.series(4), y.series(3, point=2)
            (log(x), t - 1/2*t^2 + 1/3*t^3 + O(t^4), 1/2*t - 1/8*t^2 + O(t^3))
            sage: y.series(3, point=0)
            Traceback (most recent call last):
            ...
            ValueError: 0 is a singular point; series_solutions() expands there
        """
        if prec not in ZZ or isinstance(prec, bool) or prec < 1:
            raise ValueError(f"the precision must be a positive integer, not {prec}")
        point = self.point() if point is None else point
        if point not in QQ:
            raise ValueError(f"the point must be a rational number, not {point}")
        if not self._op.coeffs[-1](QQ(point)):
            raise ValueError(f"{point} is a singular point; series_solutions() expands there")
        series = self._series(QQ(point), int(prec))
        terms, name = [series[k] for k in range(prec)], self._op.ring.variable_name()
        terms = self._export(terms) if is_constant_field(series.base_ring()) else terms
        name = name if point == 0 else "s" if name == "t" else "t"
        return PowerSeriesRing(terms[0].parent(), name)(terms, prec)

    def taylor_polynomial(self, prec: int = 10, point: Constant = None) -> Polynomial:
        """
        Return the terms of :meth:`series` as a polynomial in `x`, which an operator can act on.

        INPUT:

        - ``prec`` -- (default: 10) a positive integer, the number of terms
        - ``point`` -- (default: :meth:`point`) a rational ordinary point, at which the series is
          taken

        OUTPUT: a polynomial

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: L = x*Dx^2 + Dx
            sage: L(L.liouvillian_solutions()[1].taylor_polynomial(6)).factor()
            (5) * (x - 1)^4
        """
        series, point = self.series(prec, point), self.point() if point is None else QQ(point)
        ring = PolynomialRing(series.base_ring(), self._op.ring.variable_name())
        return ring(series.list())(ring.gen() - point)

    def plot(self, *interval: Input, **options: Input) -> Graphics:
        """
        Return the graph of the formula, where it is real. Sage's ``plot(y, a, b)`` calls this.

        INPUT:

        - ``interval`` -- its two ends, or a tuple ``(a, b)`` or ``(x, a, b)``
        - ``options`` -- those of Sage's ``plot``

        OUTPUT: a graphics object

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: y = (Dx^2 + x*Dx + 1).liouvillian_solutions()[1]
            sage: plot(y, 0, 1, plot_points=3, adaptive_recursion=0)[0][-1]  # abs tol 1e-9
            (1.0, 0.724778459007)
        """
        if names := occurring_parameters(self._op):
            raise ValueError(f"a plot needs values for {', '.join(names)}: use specialize")
        ends = interval[0][-2:] if len(interval) == 1 else interval
        ends = ends or (options.pop("xmin", -1), options.pop("xmax", 1))
        # Sage plots against the first variable by name, even if that belongs to an integral.
        x, first = SR.var(self._op.ring.variable_name()), SR.symbol("A")
        return plot(SR(self).subs({x: first}), (first, *ends), **options)

    def verify(self) -> bool:
        """
        Return whether this function solves the equation, by an exact computation.

        Exponentials and logarithms are substituted. A root of a Riccati polynomial is substituted
        in the Riccati equation of a right factor. For a quadrature, the operator is divided by the
        factor that is integrated, and the integrand is verified against the quotient.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_symdiffop import examples
            sage: [y.verify() for y in examples.A4().liouvillian_solutions()]
            [True, True]
        """
        return simplest(self._element)._solves(self._op)

    def riccati_polynomial(self) -> Polynomial:
        """
        Return the minimal polynomial of `y'/y`, for a solution without integrals or logarithms.

        OUTPUT: a polynomial

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (4*x*Dx^2 + 2*Dx - 1).liouvillian_solutions()[0].riccati_polynomial()
            u^2 - 1/4/x
        """
        element = self._element
        if isinstance(element, AlgebraicBranch):
            return self._export(element.block.polynomial)
        if not isinstance(element, Logarithmic):
            raise ValueError("the logarithmic derivative of this solution is not algebraic")
        (r,), ring = element.coefficients, riccati_ring(self._op.over(constant_field(element.u)))
        return self._export(ring([-element.u - r.derivative() / r, 1]))

    def logarithmic_derivative(self) -> RationalFunction | Expression:
        """
        Return `y'/y`: a rational function if it is one, and else a symbolic expression.

        OUTPUT: a rational function or a symbolic expression

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: [y.logarithmic_derivative() for y in (x*Dx^2 + Dx).liouvillian_solutions()]
            [0, 1/(x*log(x))]
        """
        if isinstance(self._element, Logarithmic) or self._is_hyperexponential():
            return -self.riccati_polynomial()[0]
        return logarithmic_derivative(self._formula, SR.var(self._op.ring.variable_name()))

    def _is_hyperexponential(self) -> bool:
        return isinstance(self._element, AlgebraicBranch) and self._element.block.op.order == 1


class AlgebraicSolution(LiouvillianSolution):
    """
    One member of a basis of the algebraic solutions: a root of its :meth:`minimal_polynomial`.

    Its formula and its series are not rescaled, so they too are roots of that polynomial. Where
    the value at the point has a high degree, the coefficients of the series are multiples of a
    formal radical ``c`` that stands for it.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: (9*(x^2 - 1)*Dx^2 + 9*x*Dx - 1).algebraic_solutions()
        [(x + sqrt(x^2 - 1))^(1/3), (x - sqrt(x^2 - 1))^(1/3)]
    """

    def __init__(
        self, op: Op, blocks: list, branch: AlgebraicBranch, power: Radical, export: Callable
    ):
        super().__init__([Layer(op, [], blocks)], branch, export)
        self._block, self._index, self._power = branch.block, branch.index, power

    def point(self) -> Constant:
        """
        Return the ordinary point where the roots are told apart, the same for the whole basis.

        OUTPUT: a constant

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (2*x*Dx - 1).algebraic_solutions()[0].point()
            1
        """
        lead, blocks = self._op.coeffs[-1], self._layers[0].blocks
        return ZZ(
            ordinary_point(avoid=[lead], such_that=lambda c: all(b.separates(c) for b in blocks))
        )

    def _radicals(self) -> list[Expression] | None:
        if self._block.polynomial.degree() != self._block.op.order:
            return None
        return radical_roots(self._power.characteristic_polynomial(), self._block.variable)

    def _power_at(self, point: Constant, root: Constant) -> Constant:
        field = constant_field(root)
        value, denominator = self._power.value_at(point), self._power.denominator(point)
        return embed(value, field)(root) / embed(denominator, field)

    def _start(self) -> Expression:
        """The value at the base point, for a solution that is not in radicals."""
        point = self.point()
        power = self._power_at(point, self._block.independent_roots(point)[self._index])
        return constant(power) ** (1 / QQ(self._power.index))

    def _shown_start(self) -> Expression:
        start = self._start()
        return start if start.variables() else start.n()

    @cached_property
    def _formula(self) -> Expression:
        if roots := self._radicals():
            return power_of(roots[self._index], 1 / QQ(self._power.index))
        return self._start() * self._block.exponentials(self.point())[self._index]

    def __str__(self) -> str:
        if self._radicals():
            return repr(self._formula)
        polynomial = self.minimal_polynomial()
        y = polynomial.variable_name()
        return f"the root of {polynomial} with {y}({self.point()}) = {self._shown_start()}"

    def _latex_(self) -> str:
        if self._radicals():
            return str(latex(self._formula))
        polynomial = self.minimal_polynomial()
        y = latex(polynomial.parent().gen())
        shown = typeset_summary(str(latex(polynomial)), "the minimal polynomial")
        return rf"{shown} = 0,\quad {y}({self.point()}) = {latex(self._shown_start())}"

    def _series(self, point: Constant, prec: int) -> Series:
        block, k = self._block, self._power.index
        root = block.root_of(self._formula, point)
        series = initial_value_series(block.op, point, block.initial_values(point, root), prec)
        field = constant_field(root)
        binomial = field["c"].gen() ** k - self._power_at(point, root)
        if k > 1 and k * field.degree() > _LARGEST_FIELD:
            value = binomial.parent().quotient(binomial, "c").gen()
        else:
            value = nearest(all_roots(binomial), value_near(self._formula, block.variable, point))
            field = constant_field(value)
        terms = [value * embed(series[j], field) for j in range(prec)]
        return PowerSeriesRing(value.parent(), "t")(terms, prec)

    def minimal_polynomial(self) -> Polynomial:
        """
        Return the monic minimal polynomial in `K(x)[y]`; it is irreducible for all constants.

        OUTPUT: a polynomial

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (9*(x^2 - 1)*Dx^2 + 9*x*Dx - 1).algebraic_solutions()[0].minimal_polynomial()
            y^6 - 2*x*y^3 + 1
        """
        powers, k = self._power.characteristic_polynomial(), self._power.index
        ring = PolynomialRing(powers.base_ring(), "z" if str(self._block.variable) == "y" else "y")
        return self._export(ring({j * k: c for j, c in powers.dict().items()}))

    def verify(self) -> bool:
        """
        Return whether this function solves the equation, by an exact computation.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_symdiffop import examples
            sage: [y.verify() for y in examples.A4().algebraic_solutions()]
            [True, True]
        """
        return super().verify() and self._power.is_valid()


def are_independent_at(solutions: list[LiouvillianSolution], given: dict[str, Input]) -> bool:
    """
    Return whether members of one basis stay independent at the ``given`` values of the parameters.

    EXAMPLES::

        sage: from sage_symdiffop import as_operator
        sage: from sage_symdiffop.liouvillian.results import are_independent_at
        sage: ys = as_operator("y'' = a y", parameters="a").liouvillian_solutions()
        sage: are_independent_at(ys, {'a': 1}), are_independent_at(ys, {'a': 0})
        (True, False)
    """
    rows = [y._initial_values_at(given) for y in solutions]
    field = compositum(*(row[0].parent() for row in rows))
    return matrix(field, embed(rows, field)).rank() == len(rows)


def liouvillian_solutions(
    op: Op, max_degree: int | None, export: Callable
) -> list[LiouvillianSolution]:
    """
    Return a basis of the Liouvillian solutions; ``export`` maps to the user's constants.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.results import liouvillian_solutions
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: liouvillian_solutions(((Dx^2 - x)*(Dx - 1))._op("example"), None, lambda f: f)
        [e^x]
    """
    if (pair := conjugate_pair(op)) and (lines := conjugate_lines(pair)):
        return [LiouvillianSolution([Layer(op.primitive(), [], [])], y, export) for y in lines]
    layers = liouvillian_layers(op, max_degree)
    return [LiouvillianSolution(layers, element, export) for element in basis_elements(layers)]


def algebraic_blocks(op: Op, max_degree: int | None) -> list[tuple[RiccatiBlock, Radical]]:
    """
    Return the irreducible right factors with a finite group, which span the algebraic solutions.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.results import algebraic_blocks
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: [b.op for b, _ in algebraic_blocks((Dx - 1).lclm(2*x*Dx - 1)._op("example"), None)]
        [(2*x)*D + (-1)]
    """
    factors = [
        Op.from_list(op.over(c.field).ring, [-c.u - r.derivative() / r, 1])
        for c in exponential_classes(op)
        for r in c.basis
    ]
    found = []
    for f in filter(has_rational_exponents, factors + higher_right_factors(op)):
        polynomial = irreducible_riccati(f, max_degree)
        if polynomial is not None and (power := radical(f, polynomial)) is not None:
            found.append((RiccatiBlock(f, polynomial), power))
    return found


def algebraic_solutions(
    op: Op, max_degree: int | None, export: Callable
) -> list[AlgebraicSolution]:
    """
    Return a basis of the algebraic solutions; ``export`` maps to the user's constants.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.results import algebraic_solutions
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: algebraic_solutions(((2*x*Dx - 1)^2)._op("example"), None, lambda f: f)
        [sqrt(x)]
    """
    found = algebraic_blocks(op, max_degree)
    blocks = [block for block, _ in found]
    return [
        AlgebraicSolution(op.primitive(), blocks, branch, power, export)
        for block, power in found
        for branch in branches(block)
    ]


def has_only_algebraic_solutions(op: Op, max_degree: int | None) -> bool:
    """
    Return whether the Galois group is finite.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: from sage_symdiffop.liouvillian.results import has_only_algebraic_solutions
        sage: has_only_algebraic_solutions(examples.G168()._op("example"), None)
        True
    """
    if op.order < 1:
        return True
    if not has_rational_exponents(op) or shows_logarithm(op):
        return False
    factors = higher_right_factors(op)
    classes = exponential_classes(op)
    if sum(f.order for f in factors) + sum(len(c.basis) for c in classes) < op.order:
        return False
    for f in factors:
        # With rational exponents, a group that is finite modulo scalars is finite.
        kind = classify(f).kind if f.order <= 3 and possible_kinds(f) else None
        if kind not in (None, "SL2", "SL3", "SO3", "dihedral", "imprimitive"):
            continue
        if f.order > 3 and block_dimensions(f):
            with suppress(NotImplementedError):
                if closure_of(f).dimension():
                    return False
                continue
        polynomial = irreducible_riccati(f, max_degree)
        if polynomial is None or radical(f, polynomial) is None:
            return False
    return True
