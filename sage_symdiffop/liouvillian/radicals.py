r"""
Solutions of irreducible operators in radicals and exponentials

- If the Riccati polynomial is a binomial or a cubic, after a shift, its roots are radicals. Their
  integrals are written out where the curve has an evident parametrization.
- If the group is monomial and finite modulo scalars, a power of each solution is a radical.
- A tetrahedral or octahedral equation is a pullback of a hypergeometric one (Klein), whose
  solutions come from the two tetrahedral forms by solving quadratic equations.
"""

from __future__ import annotations

from sage.all import QQ, SR, I, exp, pi, sqrt

from ..algebra.fields import all_roots, constant_field, embed, extend, factor
from ..algebra.numbers import constant_root
from ..algebra.ore import Op
from ..aliases import Constant, Polynomial, RationalFunction
from ..invariants.transformations import unimodular_twist
from ..local.criteria import has_rational_exponents
from ..solutions.hyperexponential import decompose
from ..solutions.rational import particular_solution
from .algebraic import radical
from .integration import exponential, parametrize, split_power
from .symbolic import Expression, expression, integral, power_of

# Indices tried before a solution of a monomial group is left as the exponential of an integral.
_PATIENCE = 24


def _units(m: int) -> list[Expression]:
    return [exp(2 * pi * I * j / m) for j in range(m)]


def _root(f: RationalFunction, m: int, x: Expression) -> Expression:
    c, r, d = split_power(f, m)
    return constant_root(c, m) * expression(r, x) * expression(d, x) ** (1 / QQ(m))


def _depressed(polynomial: Polynomial) -> tuple[RationalFunction, Polynomial]:
    """The mean of the roots, and the polynomial of their differences from it."""
    mean = -polynomial[polynomial.degree() - 1] / polynomial.degree()
    return mean, polynomial(polynomial.parent().gen() + mean)


def radical_roots(polynomial: Polynomial, x: Expression) -> list[Expression] | None:
    """
    Return the roots of a monic irreducible polynomial over `K(x)`, or ``None``.

    It must be a cubic, or after a shift be linear or quadratic in a power of its variable.

    EXAMPLES::

        sage: from sage_symdiffop.liouvillian.radicals import radical_roots
        sage: t = QQ['t'].fraction_field().gen(); u = polygen(t.parent(), 'u')
        sage: radical_roots(u^2 - 2*u + 1 - t^3, x)
        [x^(3/2) + 1, -x^(3/2) + 1]
    """
    m = int(polynomial.degree())
    mean, rest = _depressed(polynomial)
    center = expression(mean, x)
    if m == 1:
        return [center]
    if rest.exponents() == [0, m]:
        return [center + unit * _root(-rest[0], m, x) for unit in _units(m)]
    if rest.exponents() == [0, m / 2, m]:
        half, k = rest[m // 2] / 2, m // 2
        powers = [sign * _root(half**2 - rest[0], 2, x) - expression(half, x) for sign in (1, -1)]
        return [
            center + unit * power_of(power, 1 / QQ(k)) for power in powers for unit in _units(k)
        ]
    if m != 3:
        return None
    discriminant = rest[0] ** 2 / 4 + rest[1] ** 3 / 27
    c, r, d = split_power(discriminant, 2)
    if d.is_one() and c.is_square():
        cube = expression(c.sqrt() * r - rest[0] / 2, x)
    else:
        cube = expression(-rest[0] / 2, x) + _root(discriminant, 2, x)
    root, third, units = power_of(cube, 1 / QQ(3)), expression(rest[1] / 3, x), _units(3)
    return [center + units[j] * root - units[-j] * third / root for j in range(3)]


def _exponentials_of_surds(polynomial: Polynomial, x: Expression) -> list[Expression] | None:
    """The exponentials of the integrals of two roots, if these differ by an algebraic integral."""
    if polynomial.degree() != 2:
        return None
    mean = -polynomial[1] / 2
    c, r, d = split_power(mean * mean - polynomial[0], 2)
    if (w := particular_solution(Op(d.parent(), [d.derivative(), 2 * d], 2 * d), r)) is None:
        return None
    power = constant_root(c, 2) * expression(w, x) * sqrt(expression(d, x))
    front = exponential(mean)
    return [front * exp(power), front * exp(-power)]


def _parametrized(op: Op, polynomial: Polynomial, x: Expression) -> list[Expression] | None:
    """The exponentials of the integrals of the roots, on a binomial curve of genus zero."""
    m = int(polynomial.degree())
    mean, rest = _depressed(polynomial)
    if rest.exponents() != [0, m]:
        return None
    c, r, d = split_power(-rest[0], m)
    if (curve := parametrize(d, m)) is None:
        return None
    # A zero of one solution is best seen on the curve, where it has an integer order.
    lead = embed(op.coeffs[-1], d.base_ring())
    residues = decompose(mean).residues
    zeros = [(p, k) for p, k in residues if lead % p]
    # So may be a singular point over which the curve does not branch.
    unbranched = [(p, k) for p, k in residues if d % p]
    bases = []
    for chosen in [zeros, unbranched][: 1 + (m == 2 and unbranched != zeros)]:
        moved, solutions = sum((k * p.derivative() / p for p, k in chosen), 0 * mean), []
        for scale in all_roots(d.parent().gen() ** m - c):
            a, b = embed([moved, r], constant_field(scale))
            solutions.append(exponential(mean - moved) * curve.exponential(a, scale * b, x))
        bases.append(solutions)
    return min(bases, key=lambda basis: len(str(basis)))


def _finite_monomial(op: Op, polynomial: Polynomial, x: Expression) -> list[Expression] | None:
    """Roots of radicals times one hyperexponential function."""
    twist = polynomial.base_ring().zero()
    if not has_rational_exponents(op):
        twist += embed(unimodular_twist(op), constant_field(polynomial))
    found = radical(op.twist(twist), polynomial(polynomial.parent().gen() - twist), _PATIENCE)
    if found is None or (roots := radical_roots(found.characteristic_polynomial(), x)) is None:
        return None
    return [exponential(-twist) * power_of(f, 1 / QQ(found.index)) for f in roots]


def monomial_solutions(
    op: Op, polynomial: Polynomial, x: Expression, point: Constant
) -> list[Expression] | None:
    """
    Return a basis, if the Riccati polynomial has the degree of the order and roots in radicals.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.radicals import monomial_solutions
        sage: from sage_symdiffop.liouvillian.riccati import riccati_polynomial
        sage: R, X, Dx = DifferentialOperators(QQ, 'x')
        sage: op = (4*X*Dx^2 + 2*Dx - 1)._op("example")
        sage: monomial_solutions(op, riccati_polynomial(op), x, 1)
        [e^sqrt(x), e^(-sqrt(x))]
    """
    if polynomial.degree() != op.order:
        return None
    if found := _exponentials_of_surds(polynomial, x) or _parametrized(op, polynomial, x):
        return found
    mean, rest = _depressed(polynomial)
    if (roots := radical_roots(rest, x)) is None:
        return None
    return _finite_monomial(op, polynomial, x) or [
        exponential(mean) * exp(integral(root, x, point)) for root in roots
    ]


def octahedral_solutions(op: Op, sextic: Polynomial, x: Expression) -> list[Expression]:
    r"""
    Return a basis for a tetrahedral or octahedral group, from its Riccati polynomial of degree 6.

    The two tetrahedral forms are `y_1^4 \pm 2\sqrt{-3}\, y_1^2 y_2^2 + y_2^4`. If `\rho` is their
    quotient then `y_1^4` and `y_2^4` are proportional to `\rho + 1 \pm 2\sqrt{(\rho^2+\rho+1)/3}`.
    The function `((\rho^3 + 1)/(\rho^3 - 1))^2` is rational, and is read off the sextic. The common
    factor follows from the Wronskian.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: L = 48*x*(x - 1)*Dx^2 + (56*x - 32)*Dx - 1
        sage: L.liouvillian_solutions()[0]  # indirect doctest
        (2/3*sqrt(3)*sqrt(x^(2/3) + x^(1/3) + 1) + x^(1/3) + 1)^(1/4)
    """
    op, rest = op.over(constant_field(sextic)), _depressed(sextic)[1]
    v = 135 * rest[3] ** 2 / (135 * rest[3] ** 2 + 64 * rest[4] ** 3)
    c, r, d = split_power(v, 2)
    if d.is_one():
        field, root = extend(factor(op.field["t"]([-c, 0, 1]))[0][0])
        op, s = op.over(field), root * embed(r, field)
        # Either sign of the square root will do; take the quotient with the simpler denominator.
        z = min((s + 1) / (s - 1), (s - 1) / (s + 1), key=lambda f: f.denominator().degree())
        wronskian, rho, scale = -2 / (3 * z) - 1 / (2 * z - 2), _root(z, 3, x), SR.one()
    else:
        top, bottom = _root(v * r.denominator() ** 2, 2, x), expression(r.denominator(), x)
        z, quotient = v, (top + bottom) / (top - bottom)
        wronskian = -1 / (2 * z) - 3 / (4 * z - 4)
        rho, scale = quotient ** QQ((1, 3)), quotient ** QQ((-1, 24))
    slope = z.derivative()
    twist = (-op.coeffs[1] / op.coeffs[2] - wronskian * slope - slope.derivative() / slope) / 2
    gap = 2 * sqrt(rho**2 + rho + 1) / sqrt(SR(3))
    return [exponential(twist) * scale * (rho + 1 + sign * gap) ** QQ((1, 4)) for sign in (1, -1)]
