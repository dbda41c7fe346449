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

from sage.all import QQ, SR, ZZ, arctan, exp, log, prod, sqrt

from ..algebra.fields import all_roots, constant_field, embed, factor
from ..algebra.numbers import Expression, constant, constant_root
from ..algebra.ore import Op
from ..aliases import Constant, Polynomial, RationalFunction
from ..solutions.hyperexponential import Parts, decompose
from ..solutions.rational import particular_solution, rational_solutions
from .symbolic import expression, power_of, tidy_scale


def _parts(u: Parts, x: Expression) -> tuple[list[tuple[Constant, Polynomial]], Expression]:
    """The logarithms in the integral of u, as residues and arguments, and the arctangents."""
    terms, angles = [], SR.zero()
    for p, residue in u.residues:
        if residue.degree() == 0:
            terms.append((residue[0], p))
        elif p.degree() == 2 and p.base_ring() is QQ and p.discriminant() < 0:
            middle, height = -p[1] / 2, constant_root(-p.discriminant() / 4, 2)
            terms += [(residue(middle), p)] if residue(middle) else []
            angles -= 2 * residue[1] * height * arctan((x - middle) / height)
        else:
            # Roots with the same residue share one logarithm (Rothstein and Trager).
            for value in all_roots(p.parent().quotient(p)(residue).charpoly("z")):
                wider, shifted = embed([p, residue], constant_field(value))
                terms.append((value, wider.gcd(shifted - value)))
    return terms, angles


def logarithms(f: RationalFunction, x: Expression) -> Expression:
    """
    Return the logarithmic part of the integral of a rational function, at the expression ``x``.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import logarithms
        sage: t = polygen(QQ)
        sage: logarithms(3/t + 1/(t^2 + 1), x)
        arctan(x) + 3*log(x)
    """
    terms, angles = _parts(decompose(f), x)
    return sum((constant(c) * log(expression(p, x, True)) for c, p in terms), angles)


def _powers(u: Parts, r: RationalFunction, x: Expression) -> Expression:
    """r times the exponential of the logarithms in the integral of u."""
    terms, angles = _parts(u, x)
    powers = exp(angles)
    for c, p in terms:
        if p.base_ring() is constant_field(r):
            # Integer powers go where they cancel; that changes no branch.
            order = r.numerator().valuation(p) - r.denominator().valuation(p)
            order = -ZZ(c) if c in ZZ else order
            c, r = c + order, r / p**order
        powers *= power_of(expression(p, x, True), c)
    return expression(r, x) * powers


def exponential(u: RationalFunction, r: RationalFunction = 1) -> Expression:
    r"""
    Return `r \exp(\int u)` in the symbolic ring, with no integral left.

    Over one field, sums of functions ``u`` give products, with no constant factor.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import exponential
        sage: x = polygen(QQ)
        sage: exponential(1 + 1/(2*x), x)
        x^(3/2)*e^x
    """
    x = SR.var(u.parent().variable_name())
    parts = decompose(u)
    powers = _powers(parts, u.parent()(r), x)
    return powers * exp(expression(parts.exponential, x, True)) if parts.exponential else powers


def has_surd_exponentials(h: RationalFunction, c: Constant) -> bool:
    r"""
    Return whether :func:`surd_exponential` writes `\exp(\sqrt{c} \int h)` well, over the rationals.

    It does unless roots of a polynomial are needed, or have rational exponents.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import has_surd_exponentials
        sage: x = polygen(QQ)
        sage: [has_surd_exponentials(1/(x^2 + 1), QQ(c)) for c in (2, -1)]
        [True, False]
    """
    for p, residue in decompose(h).residues:
        if residue.degree():
            square = c * residue * residue % p
            is_rational = square.degree() == 0 and square[0].is_square()
            if p.degree() > 2 or p.discriminant() > 0 or is_rational:
                return False
    return True


def surd_exponential(
    v: RationalFunction, r: RationalFunction, h: RationalFunction, root: Expression
) -> Expression:
    r"""
    Return :func:`exponential` for `u = v + c h`, where the constant `c` is the expression ``root``.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import surd_exponential
        sage: x = polygen(QQ)
        sage: surd_exponential(1/(2*x), 1/x, 1/(x^2 + 1) + 1/x, sqrt(2))
        x^(sqrt(2) - 1/2)*e^(sqrt(2)*arctan(x))
    """
    x, parts = SR.var(h.parent().variable_name()), decompose(h)
    terms, angles = _parts(parts, x)
    total = exp(root * (expression(parts.exponential, x, True) + angles))
    residues = dict(decompose(v).residues) if terms else {}
    for e, p in terms:
        # Each base is written once, with the whole of its exponent.
        order = r.numerator().valuation(p) - r.denominator().valuation(p)
        share = residues.get(p, 0 * p)[0]
        v, r = v - share * p.derivative() / p, r / p**order
        total *= expression(p, x, True) ** (e * root + share + order)
    return exponential(v, r) * total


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
        primitive = decompose(side / kernel[0]).exponential
        if rest := side / kernel[0] - primitive.derivative():
            slope = slope or rest / decompose(rest).residues[0][1].leading_coefficient()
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


@dataclass
class Parametrization:
    """
    Rational functions of a parameter that equal `x` and the ``m``-th root of the monic ``d``.

    The parameter is ``offset`` plus the ``m``-th root of ``radicand``.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import parametrize
        sage: curve = parametrize(polygen(QQ, 't')^2 + 1, 2)
        sage: curve.root^2 - curve.abscissa^2
        1
    """

    m: int
    abscissa: RationalFunction
    root: RationalFunction
    offset: RationalFunction
    radicand: RationalFunction

    def _parameter(self, x: Expression) -> Expression:
        return expression(self.offset, x) + expression(self.radicand, x) ** (1 / QQ(self.m))

    def _differential(self, a: RationalFunction, b: RationalFunction) -> RationalFunction:
        abscissa, root = embed([self.abscissa, self.root], constant_field(b))
        return (a(abscissa) + b(abscissa) * root) * abscissa.derivative()

    def _components(self, f: RationalFunction) -> list[RationalFunction]:
        """The coefficients of 1 and of the square root in a function of the parameter."""
        offset, d = embed([self.offset, self.radicand], constant_field(f))

        def split(p: Polynomial) -> tuple[RationalFunction, RationalFunction]:
            even = odd = 0 * d
            for c in reversed(p.list()):
                even, odd = even * offset + odd * d + c, odd * offset + even
            return even, odd

        (a, b), (u, v) = split(f.numerator()), split(f.denominator())
        norm = u * u - v * v * d
        return [(a * u - b * v * d) / norm, (b * u - a * v) / norm]

    def integral(self, b: RationalFunction, x: Expression) -> tuple[RationalFunction, Expression]:
        r"""
        Return `c` and the logarithms in `\int b \sqrt{d} = c \sqrt{d} + \dots`, for ``m = 2``.

        EXAMPLES::

            sage: from sage_symdiffop.liouvillian.integration import parametrize
            sage: t = QQ['t'].fraction_field().gen()
            sage: parametrize((t^2 + 1).numerator(), 2).integral(t^0, x)
            (1/2*t, 1/2*log(x + sqrt(x^2 + 1)))
        """
        f = self._differential(0 * b, b)
        return self._components(decompose(f).exponential)[1], logarithms(f, self._parameter(x))

    def quotient(self, b: RationalFunction, x: Expression) -> Expression:
        r"""
        Return `(\int b\, d^{1/m}) / d^{1/m}`, which is the same for every branch of the root.

        EXAMPLES::

            sage: from sage_symdiffop.liouvillian.integration import parametrize
            sage: t = QQ['t'].fraction_field().gen()
            sage: parametrize(t.numerator(), 2).quotient(1/(t^2 + t), x)
            2*arctan(sqrt(x))/sqrt(x)
        """
        f, z = self._differential(0 * b, b), self._parameter(x)
        primitive = expression(decompose(f).exponential, z) + logarithms(f, z)
        return primitive / expression(self.root, z)

    def exponential(self, a: RationalFunction, b: RationalFunction, x: Expression) -> Expression:
        r"""
        Return `\exp \int (a + b\, d^{1/m})`, where the proper fraction `a` has simple poles.

        EXAMPLES::

            sage: from sage_symdiffop.liouvillian.integration import parametrize
            sage: t = QQ['t'].fraction_field().gen()
            sage: parametrize(t.numerator(), 3).exponential(0*t, 1/t, x)
            e^(3*x^(1/3))
        """
        f, parameter = self._differential(a, b), self._parameter(x)
        primitive, residues = parts = decompose(f)
        one = f.parent().one()
        if self.m > 2:
            return _powers(parts, one, parameter) * exp(expression(primitive, parameter, True))
        # The factor that is rational on the curve reads best as A + B sqrt(d).
        whole = prod((p ** ZZ(c[0]) for p, c in residues if c in ZZ and p[0]), one)
        power = expression(self._components(primitive)[1], x) * sqrt(expression(self.radicand, x))
        terms, angles = _parts(decompose(f - whole.derivative() / whole), parameter)
        total, turns = self._surd(whole, x) * exp(angles), SR.zero()
        for c, p in terms:
            # The parameter is a unit on the curve, and a power of it often shortens a factor.
            shifts = range(p.degree() + 1) if self.offset else [0]
            forms = [self._surd(p / p.parent().gen() ** j, x) for j in shifts]
            j = min(shifts, key=lambda j: len(str(forms[j])))
            total, turns = total * power_of(forms[j], c), turns + j * constant(c)
        return total * self._surd(f.parent().gen(), x) ** turns * exp(power)

    def _surd(self, f: RationalFunction, x: Expression) -> Expression:
        """A multiple of a function of the parameter, as A + B sqrt(d)."""
        even, odd = self._components(f)
        root, lead = sqrt(expression(self.radicand, x)), odd or even
        scale = lead.denominator() * tidy_scale(lead.numerator() * lead.parent().one())
        top = expression(even * scale, x) + expression(odd * scale, x) * root
        return top / expression(lead.denominator(), x)


def parametrize(d: Polynomial, m: int) -> Parametrization | None:
    """
    Return a parametrization of the ``m``-th root of a monic ``d``, if it has two branch points.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.integration import parametrize
        sage: t = polygen(QQ, 't')
        sage: parametrize(t + 1, 3).abscissa, parametrize(t^3 + 1, 2)
        (t^3 - 1, None)
    """
    t, factors = d.parent().fraction_field().gen(), factor(d)
    if m == d.degree() == 2:
        gap = d[0] - d[1] ** 2 / 4
        return Parametrization(m, (t - gap / t - d[1]) / 2, (t + gap / t) / 2, t + d[1] / 2, d(t))
    if any(p.degree() > 1 for p, _ in factors):
        return None
    if len(factors) == 1:
        ((p, k),) = factors
        return Parametrization(m, t**m - p[0], t**k, 0 * t, p(t))
    if len(factors) == 2 and d.degree() == m:
        (p, k), (q, _) = factors
        abscissa = (q[0] * t**m - p[0]) / (1 - t**m)
        return Parametrization(m, abscissa, t**k * q(abscissa), 0 * t, p / q)
    return None
