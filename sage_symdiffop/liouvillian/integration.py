r"""
The integrals that a person would write out

These are the integrals of rational functions, of hyperexponential functions that have a
hyperexponential primitive, of either times powers of a logarithm, and of radicals that a
substitution makes rational. Any other integral stays as it is, which is not a claim that it is not
elementary.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sage.all import QQ, SR, QQbar, arctan, exp, log, prod, sqrt

from ..arithmetic.fields import factor, symbolic
from ..arithmetic.ore import Op
from ..arithmetic.types import Constant, Polynomial, RationalFunction
from ..solutions.hyperexponential import decompose
from ..solutions.rational import particular_solution, rational_solutions
from .symbolic import Expression, expression


def _reduce(f: RationalFunction) -> tuple[RationalFunction, RationalFunction]:
    """The g and h with f = g' + h, where h is proper and has simple poles."""
    primitive = decompose(f).exponential
    return primitive, f - primitive.derivative()


@dataclass
class Logarithms:
    """
    A sum of constants times logarithms, and a rest of arctangents.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import logarithms
        sage: t = polygen(QQ)
        sage: logarithms(3/t + 1/(t^2 + 1), x)
        Logarithms(terms=[(3, x)], angles=arctan(x))
    """

    terms: list[tuple[Expression, Expression]]
    angles: Expression

    def sum(self) -> Expression:
        """
        Return the sum.

        EXAMPLES::

            sage: from sage_symdiffop.liouvillian.integration import logarithms
            sage: logarithms(3/polygen(QQ), x).sum()
            3*log(x)
        """
        return sum((c * log(argument) for c, argument in self.terms), self.angles)

    def exponential(self, scale: Expression) -> Expression:
        """
        Return the exponential of a constant multiple of the sum, as a product of powers.

        EXAMPLES::

            sage: from sage_symdiffop.liouvillian.integration import logarithms
            sage: logarithms(3/polygen(QQ), x).exponential(sqrt(2))
            x^(3*sqrt(2))
        """
        return prod((f ** (c * scale) for c, f in self.terms), exp(scale * self.angles))


def logarithms(f: RationalFunction, x: Expression) -> Logarithms:
    """
    Return the logarithmic part of the integral of a rational function, at the expression ``x``.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import logarithms
        sage: t = polygen(QQ)
        sage: logarithms(2/(t^2 - 1), x).sum()
        -log(x + 1) + log(x - 1)
    """
    result = Logarithms([], SR.zero())
    for p, residue in decompose(f).residues:
        if residue.degree() == 0:
            result.terms.append((symbolic(residue[0]), expression(p, x)))
        elif p.degree() == 2:
            middle, gap = -p[1] / 2, p[1] ** 2 / 4 - p[0]
            result.terms.append((symbolic(residue(middle)), expression(p, x)))
            centered, weight = x - symbolic(middle), symbolic(residue[1])
            if gap in QQ and QQ(gap) < 0:
                result.angles -= 2 * weight * sqrt(-QQ(gap)) * arctan(centered / sqrt(-QQ(gap)))
            else:
                root = sqrt(symbolic(gap))
                result.terms.append((weight * root, (centered - root) / (centered + root)))
        else:
            for root in p.change_ring(QQbar).roots(multiplicities=False):
                result.terms.append((SR(residue.change_ring(QQbar)(root)), x - SR(root)))
    result.terms = [term for term in result.terms if not term[0].is_trivial_zero()]
    return result


def exponential(u: RationalFunction) -> Expression:
    r"""
    Return `\exp(\int u)` in the symbolic ring, with no integral left.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import exponential
        sage: x = polygen(QQ)
        sage: exponential(1 + 1/(2*x))
        sqrt(x)*e^x
    """
    x = SR.var(u.parent().variable_name())
    return exp(expression(decompose(u).exponential, x)) * logarithms(u, x).exponential(1)


def integrate_with_logarithm(
    v: RationalFunction, coefficients: Sequence[RationalFunction], slope: RationalFunction
) -> tuple[list[RationalFunction], RationalFunction] | None:
    r"""
    Integrate `\exp(\int v) \sum c_j \ell^j` in the same form, where `\ell'` is ``slope``.

    A zero ``slope`` means that there is no logarithm yet, and one may be brought in.

    OUTPUT: the new coefficients and slope, or ``None``

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import integrate_with_logarithm
        sage: x = QQ['x'].fraction_field().gen()
        sage: integrate_with_logarithm(0*x, [0*x, x^0], 1/x)
        ([-x, x, 0], 1/x)
    """
    op, zero = Op.from_list(v.parent().ring(), [v, 1]), v.parent().zero()
    kernel, result = rational_solutions(op), [zero] * (len(coefficients) + 1)
    for j in reversed(range(len(coefficients))):
        side = coefficients[j] - (j + 1) * result[j + 1] * slope
        if not kernel:
            if (found := particular_solution(op, side) if side else zero) is None:
                return None
            result[j] = found
            continue
        primitive, rest = _reduce(side / kernel[0])
        if rest:
            slope = slope or rest.numerator().monic() / rest.denominator().monic()
            if (rest / slope).derivative():
                return None
            result[j + 1] += kernel[0] * rest / slope / (j + 1)
        result[j] = kernel[0] * primitive
    return result, slope


def split_power(f: RationalFunction, m: int) -> tuple[Constant, RationalFunction, Polynomial]:
    """
    Return ``c``, ``r`` and ``d`` with `f = c r^m d`, and ``d`` a monic polynomial free of powers.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import split_power
        sage: x = polygen(QQ)
        sage: split_power(5*(x + 1)^2/x, 2)
        (5, (x + 1)/x, x)
    """
    top, bottom = f.numerator(), f.denominator()
    r, d = f.parent().one(), top.parent().one()
    for sign, part in ((1, top), (-1, bottom)):
        for p, k in part.squarefree_decomposition():
            r, d = r * p.monic() ** (sign * k // m), d * p.monic() ** (sign * k % m)
    return top.leading_coefficient() / bottom.leading_coefficient(), r, d


def integrate_square_root(
    r: RationalFunction, d: Polynomial, x: Expression
) -> tuple[RationalFunction, Logarithms] | None:
    r"""
    Return `b` and the logarithms in `\int r \sqrt{d} = b \sqrt{d} + \dots`, for a monic `d`.

    The result is ``None`` unless `d` has degree 1 or 2.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import integrate_square_root
        sage: t = QQ['t'].fraction_field().gen()
        sage: b, rest = integrate_square_root(t^0, (t^2 + 1).numerator(), x)
        sage: b, rest.sum()
        (1/2*t, 1/2*log(x + sqrt(x^2 + 1)))
    """
    t = r.parent().gen()
    if d.degree() == 1:
        abscissa, root, offset = t**2 - d[0], t, 0 * t
    elif d.degree() == 2:
        gap, offset = d[0] - d[1] ** 2 / 4, t + d[1] / 2
        abscissa, root = (t - gap / t - d[1]) / 2, (t + gap / t) / 2
    else:
        return None
    primitive, rest = _reduce(r(abscissa) * root * abscissa.derivative())
    # The parameter is offset + s, where s^2 = d; the part without s is a constant.
    s = r.parent()["s_"].gen()
    top, bottom = (s.parent()(f.list()) for f in (primitive.numerator(), primitive.denominator()))
    odd = top(offset + s) * bottom(offset - s) % (s**2 - r.parent()(d))
    norm = bottom(offset + s) * bottom(offset - s) % (s**2 - r.parent()(d))
    return odd[1] / norm[0], logarithms(rest, expression(offset, x) + sqrt(expression(d, x)))


def integrate_root(
    r: RationalFunction, d: Polynomial, m: int, x: Expression
) -> tuple[Expression, Logarithms] | None:
    r"""
    Return the algebraic and the logarithmic part of `\int r d^{1/m}`, for one branch of the root.

    The result is ``None`` unless the root has just two branch points.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import integrate_root
        sage: t = QQ['t'].fraction_field().gen()
        sage: integrate_root(1/t, t.numerator(), 3, x)[0]
        3*x^(1/3)
    """
    if m == 2:
        found = integrate_square_root(r, d, x)
        return found and (expression(found[0], x) * sqrt(expression(d, x)), found[1])
    t, factors = r.parent().gen(), factor(d)
    if any(p.degree() > 1 for p, _ in factors):
        return None
    if len(factors) == 1:
        ((p, k),) = factors
        abscissa, root, radicand = t**m - p[0], t**k, r.parent()(p)
    elif len(factors) == 2 and d.degree() == m:
        (p, k), (q, _) = factors
        abscissa, radicand = (q[0] * t**m - p[0]) / (1 - t**m), p / q
        root = t**k * q(abscissa)
    else:
        return None
    primitive, rest = _reduce(r(abscissa) * root * abscissa.derivative())
    parameter = expression(radicand, x) ** (1 / QQ(m))
    return expression(primitive, parameter), logarithms(rest, parameter)
