r"""
The examples of the papers

Each function returns a new object, typed as its source prints it:

- Bronstein, Mulders and Weil, *On symmetric powers of differential operators* (1997);
- van Hoeij, *Rational solutions of the mixed differential equation and its application to
  factorization of differential operators* (1996);
- Singer and Ulmer, *Linear differential equations and products of linear forms* (1997);
- Wu, *On the factorization of differential modules*;
- Berman, *Computing Galois groups for certain classes of ordinary differential equations* (2001).
"""

from sage.all import QQ, PolynomialRing, QuadraticField, matrix, prod

from ..module import DifferentialModule
from ..operator import DifferentialOperator
from ..ring import DifferentialOperators


def D2() -> DifferentialOperator:
    r"""
    Return the operator `D_2` of Bronstein, Mulders and Weil, section 4.1.

    Its projective Galois group is dihedral of order 4.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.D2().symmetric_power(4).order()
        5
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    top = 3 * (2 * x - 1) ** 2 * (x**4 - 2 * x**3 + x + 1)
    return Dx**2 - 2 / (2 * x - 1) * Dx + top / (16 * x**2 * (x - 1) ** 2 * (x**2 - x - 1) ** 2)


def D3() -> DifferentialOperator:
    r"""
    Return the operator `D_3` of Bronstein, Mulders and Weil, section 4.1.

    Its projective Galois group is dihedral of order 6.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.D3().symmetric_power(4).order()
        5
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    top = (27 * x**4 - 54 * x**3 + 5 * x**2 + 22 * x + 27) * (2 * x - 1) ** 2
    return Dx**2 - 2 / (2 * x - 1) * Dx + top / (144 * x**2 * (x - 1) ** 2 * (x**2 - x - 1) ** 2)


def A4() -> DifferentialOperator:
    r"""
    Return the operator `A_4` of Bronstein, Mulders and Weil, section 4.1.

    Its projective Galois group is tetrahedral, so it has an invariant of degree 6.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: len(examples.A4().symmetric_power(6).rational_solutions())
        1
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    return Dx**2 + 3 / (16 * x**2) + 2 / (9 * (x - 1) ** 2) - 3 / (16 * x * (x - 1))


def Lsqrt_222() -> DifferentialOperator:
    r"""
    Return the operator `L_{\sqrt{-222}}` of Bronstein, Mulders and Weil, section 4.1.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.Lsqrt_222().symmetric_power(2).order()
        3
    """
    K = QuadraticField(-222, "a")
    _, x, Dx = DifferentialOperators(K, "x")
    a = K.gen()
    p = x**12 + 2 * x**10 + (453 * x**8 + 888 * x**6 + 5920 * x**4 + 10952 * x**2 + 5476) / 9
    q = (
        QQ(104) / 25 * x**10
        + (QQ(274) / 25 - 22 * a / 15) * x**8
        + (QQ(7754) / 75 - 68 * a / 15) * x**6
        + (QQ(11248) / 75 - 194 * a / 15) * x**4
        + (QQ(29452) / 75 - 296 * a / 5) * x**2
        - (QQ(10952) / 5 + 148 * a / 3)
    )
    return p * Dx**2 - q


def F36() -> DifferentialOperator:
    r"""
    Return the operator `F_{36}` of Bronstein, Mulders and Weil, section 4.2.

    Its projective Galois group is primitive of order 36. Its solutions satisfy a cubic relation,
    so the third symmetric power has order 9 and not 10.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.F36().symmetric_power(3).order()
        9
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    a1 = 5 * (9 * x**2 + 14 * x + 9) / (48 * x**2 * (x + 1) ** 2)
    a0 = -5 * (81 * x**3 + 185 * x**2 + 229 * x + 81) / (432 * x**3 * (x + 1) ** 3)
    return Dx**3 + a1 * Dx + a0


def G168() -> DifferentialOperator:
    r"""
    Return the operator `G_{168}` of Bronstein, Mulders and Weil, section 4.2.

    Its Galois group is Klein's simple group. The quartic invariant vanishes on the solutions, so
    the fourth symmetric power has order 14 and not 15.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.G168().symmetric_power(4).order()
        14
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    a2 = (7 * x - 4) / (x * (x - 1))
    a1 = (2592 * x**2 - 2963 * x + 560) / (252 * x**2 * (x - 1) ** 2)
    a0 = (57024 * x - 40805) / (24696 * x**2 * (x - 1) ** 2)
    return Dx**3 + a2 * Dx**2 + a1 * Dx + a0


def PSL3() -> DifferentialOperator:
    r"""
    Return the operator `PSL_3` of Bronstein, Mulders and Weil, section 4.2.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.PSL3().order()
        8
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    theta, third = x * Dx, QQ(1) / 3
    at_zero = prod(theta - QQ(k) / 8 for k in (0, 4, 2, -2, 1, 5, -1, -5))
    return at_zero - x * (theta + third) * (theta - third)


def Lt() -> DifferentialOperator:
    r"""
    Return the operator `\tilde L` of Bronstein, Mulders and Weil, section 4.2.

    It annihilates `y + y'` for the solutions `y` of :func:`singer_ulmer`.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: L = examples.singer_ulmer()
        sage: L.gauge_transform(L.parent().gen() + 1).monic() == examples.Lt()
        True
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    p = 72 * x**6 - 216 * x**5 + 280 * x**4 - 126 * x**3 + 27 * x**2 + 81 * x - 54
    a = 2304 * x**8 - 13464 * x**7 + 24872 * x**6 - 24840 * x**5 + 2106 * x**4
    a += 29565 * x**3 - 26514 * x**2 + 9477 * x - 1458
    b = (
        4608 * x**6
        - 28872 * x**5
        + 67240 * x**4
        - 115560 * x**3
        + 131166 * x**2
        - 78165 * x
        + 27135
    )
    c = 128 * x**5 - 98 * x**4 + 108 * x**3 + 378 * x**2 - 486 * x + 162
    return (
        Dx**3
        + c / (x * (x - 1) * p) * Dx**2
        + a / (36 * x**2 * (x - 1) ** 2 * p) * Dx
        - b / (72 * x * (x - 1) ** 2 * p)
    )


def Lsqrt2() -> DifferentialOperator:
    r"""
    Return the operator `L_{\sqrt 2}` of Bronstein, Mulders and Weil, section 4.2.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.Lsqrt2()
        (x^2 + 1)*Dx^3 - a*Dx + x
    """
    K = QuadraticField(2, "a")
    _, x, Dx = DifferentialOperators(K, "x")
    return (x**2 + 1) * Dx**3 - K.gen() * Dx + x


def bronstein_mulders_weil() -> DifferentialOperator:
    r"""
    Return the operator of Bronstein, Mulders and Weil, Example 1.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.bronstein_mulders_weil().symmetric_power(2).order()
        6
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    return (
        (x**2 + 5) * Dx**3 + (5 * x**2 - 2 * x + 25) * Dx**2 + (x**4 - 1) * Dx + x**4 - x**3 - x - 1
    )


def van_hoeij() -> DifferentialOperator:
    r"""
    Return the operator `f` of van Hoeij, section 3.2.

    It is irreducible over `\QQ` and splits over `\QQ(\sqrt 2)`.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: len(examples.van_hoeij().eigenring())
        2
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    return (
        Dx**4
        + 6 / x * Dx**3
        + 2 * (x**2 - 1) / x**4 * Dx**2
        - 2 * (3 * x**2 - 1) / x**5 * Dx
        + 1 / x**8
    )


def singer_ulmer() -> DifferentialOperator:
    r"""
    Return the operator of Singer and Ulmer, Example 6, equation (5).

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.singer_ulmer().symmetric_power(3).order()
        7
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    a1 = (32 * x**2 - 27 * x + 27) / (36 * x**2 * (x - 1) ** 2)
    a0 = -(64 * x**3 - 81 * x**2 + 135 * x - 54) / (72 * x**3 * (x - 1) ** 3)
    return Dx**3 + a1 * Dx + a0


def berman() -> DifferentialOperator:
    r"""
    Return the operator `(D - 2x)^2` of Berman, Example 3.2.2.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.berman()
        Dx^2 - 4*x*Dx + 4*x^2 - 2
    """
    _, x, Dx = DifferentialOperators(QQ, "x")
    return (Dx - 2 * x) ** 2


def wu() -> DifferentialModule:
    r"""
    Return the module over `\QQ(x, y)` of Wu, section 4.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: examples.wu().dimension()
        3
    """
    x, y = PolynomialRing(QQ, ["x", "y"]).gens()
    Bx = matrix([[0, -y / x, -1], [-4, (2 - x * y) / x, -(2 + x * y) / y], [0, y**2 / x, y]])
    By = matrix([[0, -1, -x / y], [0, -(2 + x * y) / y, (2 * x - x**2 * y) / y**2], [-4, y, x]])
    return DifferentialModule({x: Bx / 4, y: By / 4})
