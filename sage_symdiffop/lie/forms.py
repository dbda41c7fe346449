r"""
Forms that the Galois group keeps up to a factor

Only the characters `\chi` with `\chi^n = \det^d` are tried, for a form of degree `d` in `n`
variables, and only those that are defined over the constants. That finds the bilinear form of a
symplectic or orthogonal group. Elsewhere a form that is missed costs time, never correctness.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import product

from sage.all import QQ, ZZ, binomial, matrix

from ..algebra.ore import Op
from ..aliases import Constant, Matrix, Polynomial, RationalFunction
from ..invariants.semi_invariants import form_at
from ..invariants.transformations import unimodular_twist, untwisted_form
from ..local.growth import orbits
from ..local.places import Place, places
from ..solutions.powers import exterior_sections, symmetric_sections
from ..solutions.rational import rational_solutions


def _fraction(q: Constant) -> Constant:
    return q - q.floor()


def _residues(op: Op, place: Place, degree: int) -> list[Constant]:
    """The exponents modulo 1 that the character can have, for an operator of determinant 1."""
    angles = Counter(
        _fraction(orbit.mean + QQ((k, orbit.ramification)))
        for orbit in orbits(op, place)
        for k in range(orbit.ramification)
    )
    sums = {QQ.zero()}
    for _ in range(degree):
        sums = {_fraction(s + a) for s in sums for a in angles}
    found = sorted(s for s in sums if s * op.order in ZZ)
    if degree > 2:
        return found
    return [s for s in found if all(angles[_fraction(s - a)] == k for a, k in angles.items())]


def _twists(op: Op, degree: int) -> Iterator[tuple[RationalFunction, Op]]:
    """Each r for which ``op.twist(r)`` may have an invariant of the degree, and that operator."""
    if "unimodular" not in op.cache:
        r = unimodular_twist(op)
        op.cache["unimodular"] = r, op.twist(r).primitive() if r else op
    r, unimodular = op.cache["unimodular"]
    *finite, infinity = places(unimodular)
    last = _residues(unimodular, infinity, degree)
    for choice in product(*(_residues(unimodular, place, degree) for place in finite)):
        if _fraction(QQ(-sum(s * place.degree for s, place in zip(choice, finite)))) in last:
            poles = [(s, place.polynomial) for s, place in zip(choice, finite) if s]
            u = sum(s * p.derivative() / p for s, p in poles)
            yield (r - u / degree, unimodular.twist(-u / degree)) if poles else (r, unimodular)


def bilinear_form(
    op: Op, point: Constant, signs: tuple[int, ...] = (-1, 1)
) -> tuple[RationalFunction, Matrix] | None:
    r"""
    Return `u` and `X = \pm X^T` with `g X g^T = \mu X`, where `\mu` belongs to `\exp(\int u)`.

    The operator is irreducible. ``None`` means that no form with one of the ``signs`` is found.

    EXAMPLES::

        sage: from sage_symdiffop.algebra.ore import Op
        sage: from sage_symdiffop.lie.forms import bilinear_form
        sage: S.<x> = QQ[]
        sage: bilinear_form(Op(S, [-x, 0, 0, 0, 1]), 0)[1].is_alternating()
        True
    """
    n = op.order
    for r, twisted in _twists(op.primitive(), 2):
        for sign in signs if n % 2 == 0 else {1} & set(signs):
            for section in (symmetric_sections if sign > 0 else exterior_sections)(twisted, 2):
                X = matrix(op.field, n, n)
                for key, f in section.items():
                    cell = tuple(i for i in range(n) for _ in range(key[i])) if sign > 0 else key
                    X[cell] = f(op.field(point))
                # Leibniz's rule leads from the twisted solutions back to the given ones.
                jets = [r.parent().one()]
                while len(jets) < n:
                    jets.append(jets[-1].derivative() - r * jets[-1])
                values = [f(op.field(point)) for f in jets]
                T = matrix(op.field, n, n, lambda i, j, v=values: binomial(i, j) * v[abs(i - j)])
                return -2 * r, T * (X + sign * X.transpose()) * T.transpose()
    return None


def forms_of_degree(
    op: Op, degree: int, point: Constant, hasty: bool = False
) -> Iterator[Polynomial]:
    """
    Iterate over semi-invariant forms; all invariants of the twist of determinant 1 are spanned.

    If ``hasty``, a character is passed over if its only form may be a power of a
    quadratic one, whose exact coefficients are costly and tell nothing.

    EXAMPLES::

        sage: from sage_symdiffop import examples
        sage: from sage_symdiffop.lie.forms import forms_of_degree
        sage: next(forms_of_degree(examples.A4()._op("example"), 6, 2)).degree()
        6
    """
    quadratic = None
    if hasty and degree % 2 == 0 and degree > 2:
        if (key := ("quadratic form", point)) not in op.cache:
            op.cache[key] = bilinear_form(op, point, (1,))
        quadratic = op.cache[key]
    for r, twisted in _twists(op.primitive(), degree):
        known = 0
        if quadratic is not None:
            # The power belongs to this character if their quotient is a rational function.
            quotient = Op.from_list(op.ring, [degree * (r + quadratic[0] / 2), 1])
            known = len(rational_solutions(quotient))
        for section in symmetric_sections(twisted, degree, known):
            yield untwisted_form(form_at(section, twisted, point), r, point)
