"""
Algebraic numbers in the symbolic ring.

An element of ``QQbar`` inside a symbolic expression can crash PARI when the expression is
differentiated or evaluated. ``root_of`` is an exact constant that is safe there.
"""

from functools import lru_cache
from typing import Any

from sage.all import QQ, SR, ZZ, ComplexField, ComplexIntervalField, QQbar, latex
from sage.symbolic.function import BuiltinFunction

from .types import Polynomial


@lru_cache(maxsize=256)
def complex_roots(f: Polynomial) -> list[Any]:
    """
    Return the roots of a rational polynomial: real ones first, and from right to left.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.root_of import complex_roots
        sage: complex_roots(polygen(QQ)^4 - 1)
        [1, -1, I, -I]
    """
    boxes = [
        (z.interval(ComplexIntervalField(80)), z) for z in f.roots(QQbar, multiplicities=False)
    ]
    # Rounded to floats, equal real parts compare equal, so the order is the same everywhere.
    boxes.sort(
        key=lambda b: (
            not b[0].imag().is_zero(),
            -round(float(b[0].real().center()), 12),
            -float(b[0].imag().center()),
        )
    )
    return [z for _, z in boxes]


class RootOf(BuiltinFunction):
    """
    The symbolic constant ``root_of(k, c_0, ..., c_d)``: root ``k`` of :func:`complex_roots`.

    It prints as its polynomial and an approximation, and evaluates to any precision.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.root_of import root_of
        sage: z = root_of(0, -1, -1, 0, 1); z
        root_of(t^3 - t - 1, 1.32472)
        sage: abs((z^3 - z - 1).n(200)) < 1e-55
        True
    """

    def __init__(self) -> None:
        BuiltinFunction.__init__(self, "root_of", nargs=0, evalf_params_first=False)

    def value(self, index: Any, *coefficients: Any) -> Any:
        """
        Return the element of ``QQbar`` that these arguments stand for.

        EXAMPLES::

            sage: from sage_symdiffop.arithmetic.root_of import root_of
            sage: root_of.value(*root_of(1, -2, 0, 1).operands())
            -1.414213562373095?
        """
        return complex_roots(_polynomial(coefficients))[ZZ(index)]

    def _eval_(self, *arguments: Any) -> None:
        return None

    def _evalf_(self, *arguments: Any, parent: Any = None, algorithm: Any = None) -> Any:
        z = self.value(*arguments)
        field = ComplexField(parent.precision() if hasattr(parent, "precision") else 53)
        value = field(z)
        return value if value.imag() else value.real()

    def _print_(self, index: Any, *coefficients: Any) -> str:
        return f"root_of({_polynomial(coefficients)}, {self._approximation(index, *coefficients)})"

    def _print_latex_(self, index: Any, *coefficients: Any) -> str:
        f, z = latex(_polynomial(coefficients)), latex(self._approximation(index, *coefficients))
        return rf"\operatorname{{root}}\left({f}, {z}\right)"

    def _approximation(self, *arguments: Any) -> Any:
        return self._evalf_(*arguments, parent=ComplexField(24))

    def _sympy_(self, index: Any, *coefficients: Any) -> Any:
        import sympy  # slow to import

        f = sympy.Poly(coefficients[::-1], sympy.Symbol("t"))
        z = ComplexField(120)(self.value(int(index), *map(str, coefficients)))
        target = sympy.Float(str(z.real()), 35) + sympy.I * sympy.Float(str(z.imag()), 35)
        return min(
            (sympy.CRootOf(f, k) for k in range(f.degree())),
            key=lambda root: abs((root.eval_approx(30) - target).n()),
        )


def _polynomial(coefficients: Any) -> Polynomial:
    return QQ["t"]([QQ(SR(c)) for c in coefficients])


root_of = RootOf()
