"""
What the numerical methods of operators and of modules share: arguments in, results out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from sage.all import QQ, SR, ZZ, Graphics, QQbar, line, parent

from ..aliases import Ball, Field, Input, Matrix, Polynomial
from ..runtime.limits import limits
from .balls import ball_field
from .continuation import solution_state, transition_matrix
from .equations import PreparedEquation
from .monodromy import Loop, monodromy
from .numbers import GivenNumber
from .sampling import sample

_COLORS = ["blue", "red", "green", "orange", "purple", "brown", "magenta", "gray"]


def bits_of(eps: Input) -> int:
    """
    Return the least integer ``bits`` for which ``2^-bits`` is plainly at most ``eps``.

    EXAMPLES::

        sage: from sage_symdiffop.numerics.interface import bits_of
        sage: bits_of(1e-16), bits_of(10^-10000)
        (54, 33220)
        sage: bits_of(0)
        Traceback (most recent call last):
        ...
        ValueError: eps must be a positive number, not 0
    """
    try:
        ball = GivenNumber(eps).ball(ball_field(64))
    except TypeError:
        ball = None
    if ball is None or not (ball.imag().is_zero() and ball.real() > 0):
        hint = " (Python's floats end at 1e-323; write 10^-400)" if type(eps) is float else ""
        raise ValueError(f"eps must be a positive number, not {eps}{hint if eps == 0 else ''}")
    bits = int((-ball.real().log(2)).upper().ceil())
    limits.check("exponent", int(bits * math.log10(2)), "the number of digits")
    return bits


def check_embedded(K: Field, polynomials: Sequence[Polynomial], call: str) -> None:
    """
    Refuse irrational coefficients if the user's field ``K`` gives them no complex values.

    EXAMPLES::

        sage: from sage_symdiffop.numerics.interface import check_embedded
        sage: K.<a> = NumberField(x^3 - 2)
        sage: check_embedded(K, [K['t'](a)], "this")
        Traceback (most recent call last):
        ...
        ValueError: this needs complex values for the constants: make the field with embedding=...
    """
    if not QQbar.has_coerce_map_from(K) and any(c not in QQ for f in polynomials for c in f):
        raise ValueError(
            f"{call} needs complex values for the constants: make the field with embedding=..."
        )


def listed(values: Input, what: str) -> list[Input]:
    """
    Return a list, tuple or vector as a list; ``what`` names it in the error.

    EXAMPLES::

        sage: from sage_symdiffop.numerics.interface import listed
        sage: listed(1, "the path")
        Traceback (most recent call last):
        ...
        TypeError: the path must be a list of numbers, not 1
    """
    if (
        isinstance(values, (str, dict, set))
        or not hasattr(values, "__len__")
        or parent(values) is SR
    ):
        raise TypeError(f"{what} must be a list of numbers, not {values!r}")
    return list(values)


def initial_values(equation: PreparedEquation, ini: Input) -> list[Input]:
    """
    Return ``ini`` as a list, after checking its length.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.numerics.continuation import equation_of
        sage: from sage_symdiffop.numerics.interface import initial_values
        sage: initial_values(equation_of(Op(QQ['x'], [1, 0, 1])), [1])
        Traceback (most recent call last):
        ...
        ValueError: too few initial values: this equation needs 2, not 1
    """
    values = listed(ini, "ini")
    if len(values) != equation.size:
        raise ValueError(
            f"too {'few' if len(values) < equation.size else 'many'} initial values: "
            f"this equation needs {equation.size}, not {len(values)}"
        )
    return values


def narrowed(values: list[Ball]) -> list[Ball]:
    """
    Return real balls if all the complex ones are known to be real.

    EXAMPLES::

        sage: from sage_symdiffop.numerics.interface import narrowed
        sage: narrowed([CBF(1)])[0].parent()
        Real ball field with 53 bits of precision
    """
    return [z.real() for z in values] if all(z.imag().is_zero() for z in values) else values


def _exact_point(loop: Loop) -> Any:
    """Return the singular point of a loop in ``QQ`` or ``QQbar``."""
    f = loop.polynomial
    if f.degree() == 1 and (root := -f[0] / f[1]) in QQ:
        return QQ(root)
    candidates, C = f.change_ring(QQbar).roots(QQbar, multiplicities=False), loop.point.parent()
    while len(candidates) > 1:
        candidates = [z for z in candidates if C(z).overlaps(loop.point)]
        C = ball_field(2 * C.precision())
    return candidates[0]


def value_results(
    equation: PreparedEquation, ini: Input, path: Input, eps: Input, count: int
) -> list[Ball]:
    """
    Return the first ``count`` entries of the state of a solution at the end of ``path``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.numerics.continuation import equation_of
        sage: from sage_symdiffop.numerics.interface import value_results
        sage: value_results(equation_of(Op(QQ['x'], [-1, 1])), [1], [0, 1], 1e-9, 1r)[0]
        [2.71828182...]
    """
    values, vertices = initial_values(equation, ini), listed(path, "the path")
    return narrowed(solution_state(equation, values, vertices, bits_of(eps), count))


def transition_result(equation: PreparedEquation, path: Input, eps: Input) -> Matrix:
    """
    Return the transition matrix along ``path``.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.numerics.continuation import equation_of
        sage: from sage_symdiffop.numerics.interface import transition_result
        sage: transition_result(equation_of(Op(QQ['x'], [-1, 1])), [0, 1], 1e-9)
        [[2.71828182...]]
    """
    return transition_matrix(equation, listed(path, "the path"), bits_of(eps))


def monodromy_results(
    equation: PreparedEquation, base: Input, eps: Input, loops: bool
) -> list[Matrix]:
    """
    Return the monodromy matrices; with ``loops``, triples of a point, a path and a matrix.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.numerics.continuation import equation_of
        sage: from sage_symdiffop.numerics.interface import monodromy_results
        sage: monodromy_results(equation_of(Op(QQ['x'], [1, 2*x - 1])), 0, 1e-3, True)[0][0]
        1/2
    """
    found = monodromy(equation, base, bits_of(eps))
    if not loops:
        return [loop.matrix for loop in found]
    return [(_exact_point(loop), loop.path, loop.matrix) for loop in found]


def draw(
    equation: PreparedEquation,
    ini: Input,
    interval: Input,
    start: Input,
    count: Input,
    options: dict,
) -> Graphics:
    """
    Return the graph of a solution; an imaginary part that is not zero is dashed.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.numerics.continuation import equation_of
        sage: from sage_symdiffop.numerics.interface import draw
        sage: len(draw(equation_of(Op(QQ['x'], [-1, 1])), [I], (0, 1), None, 5, {}))
        2
    """
    ends = listed(interval, "the interval")
    if len(ends) not in (2, 3):
        raise ValueError(f"the interval must be (a, b) or (x, a, b), not {interval}")
    if count not in ZZ or count < 2:
        raise ValueError(f"plot_points must be an integer from 2 on, not {count}")
    limits.check("exponent", count, "the number of points")
    a, b = ends[-2:]
    values = initial_values(equation, ini)
    found = sample(equation, values, a if start is None else start, a, b, int(count) - 1)
    picture, width = Graphics(), equation.size // equation.order
    for k in range(width):
        style = dict(options)
        if width > 1:
            style.setdefault("legend_label", f"$Z_{{{k}}}$")
            if "rgbcolor" not in style:
                style.setdefault("color", _COLORS[k % len(_COLORS)])
        curves = [[(t, y[k].real()) for t, y in found], [(t, y[k].imag()) for t, y in found]]
        if all(y.contains_zero() for _, y in curves[1]):
            curves.pop()
        for curve in curves:
            points = [(t, float(y)) for t, y in curve]
            if not all(math.isfinite(y) for _, y in points):
                raise ValueError("the solution is too large to be drawn; take a shorter interval")
            picture += line(points, **style)
            style = {**style, "linestyle": "--", "legend_label": None}
    return picture
