r"""
The group of one irreducible operator, up to scalars

At orders 2 and 3 the list of irreducible groups is known, and
:func:`~sage_symdiffop.liouvillian.classify.classify` names the entry. The semi-invariants of the
lowest degree then give equations and characters (Singer and Ulmer, 1993).

At any order, the Lie algebra of the group is a submodule of `\mathfrak{sl}(V)`, or of
`\mathfrak{sp}(V) = S^2 V` or `\mathfrak{so}(V) = \Lambda^2 V` if a bilinear form is kept up to a
factor. When that module is irreducible, the group is finite modulo scalars or contains the whole
classical group (Larsen's alternative; Katz, 2004). A singular point must rule out the first.
"""

from __future__ import annotations

import logging
from itertools import combinations, combinations_with_replacement

from sage.all import matrix

from ..arithmetic.fields import constant_field
from ..arithmetic.ore import Op
from ..arithmetic.types import Constant, Matrix, Polynomial, RationalFunction
from ..constructions.cyclic import companion, cyclic_vector
from ..factoring.factor import factor, is_irreducible
from ..liouvillian.classify import classify
from ..liouvillian.criteria import local_orders, shows_logarithm
from ..liouvillian.invariants import form_at, semi_invariant_spaces
from ..liouvillian.riccati import irreducible_riccati
from ..liouvillian.transformations import untwisted_form
from .blocks import Block, Primitive, Similitudes
from .fibers import hom_system, in_one_field, stable_lines
from .lattices import multiplicative_relations

logger = logging.getLogger(__name__)

# For each finite primitive kind: its name and order; the degree of the semi-invariants that give
# the characters other than the determinant, their number, and their order modulo the determinant;
# the degree of invariants that are needed besides to cut out the group.
_PRIMITIVE = {
    "tetrahedral": ("A4", 12, 4, 1, 3, None),
    "octahedral": ("S4", 24, 6, 1, 2, None),
    "icosahedral": ("A5", 60, None, 0, None, 12),
    "A5": ("A5", 60, 2, 1, None, 6),
    "G168": ("PSL2(7)", 168, 4, 1, None, None),
    "A6": ("A6", 360, None, 0, None, 6),
    "F36": ("F36", 36, 3, 1, 4, None),
    "H72": ("H72", 72, 6, 2, 2, None),
    "H216": ("H216", 216, 6, 1, 3, None),
}


def kind(op: Op) -> str:
    """
    Return ``'large'``, ``'monomial'`` or ``'primitive'`` for an irreducible operator.

    Large groups have a connected commutator subgroup; above order 3 no others are recognized.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.irreducible import kind
        sage: S.<x> = QQ[]
        sage: kind(Op(S, [-x, 0, 1])), kind(Op(S, [-2, 1, 2*x]))
        ('large', 'monomial')
    """
    name = classify(op).kind if op.order in (2, 3) else None
    if name in ("dihedral", "imprimitive"):
        return "monomial"
    return "primitive" if name in _PRIMITIVE else "large"


def points_to_avoid(op: Op) -> list[Polynomial]:
    """
    Return polynomials whose zeros cannot be the base point for an irreducible operator.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.irreducible import points_to_avoid
        sage: S.<x> = QQ[]
        sage: prod(points_to_avoid(Op(S, [-2, 1, 2*x]))).radical().monic()
        x
    """
    found = [op.primitive().coeffs[-1]]
    if kind(op) == "monomial":
        P = irreducible_riccati(op)
        found += [P.discriminant().numerator(), *(c.denominator() for c in P)]
    elif kind(op) == "primitive":
        found += [classify(op).unimodular.coeffs[-1], classify(op).twist.denominator()]
    return found


def wronskian(op: Op) -> RationalFunction:
    """
    Return the logarithmic derivative of the Wronskian.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.irreducible import wronskian
        sage: wronskian(Op(QQ['x'], [0, 3, 1]))
        -3
    """
    return -op.coeffs[-2] / op.coeffs[-1]


def _primitive(start: int, op: Op, point: Constant) -> Primitive:
    found, determinant = classify(op), wronskian(op)
    name, index, degree, number, order, further = _PRIMITIVE[found.kind]
    chosen = []
    for u, basis in semi_invariant_spaces(op, degree, point) if degree else ():
        v, w = in_one_field(u, determinant)
        if not order or multiplicative_relations([v - degree // op.order * w]).list() == [order]:
            chosen.append((u, basis[0][0]))
            if len(chosen) == number:
                break
    if len(chosen) != number:
        raise ArithmeticError(f"the group {name} lacks a semi-invariant of degree {degree}")
    forms = [form for _, form in chosen]
    if further:
        found.forms(further)
        for section in found.invariants[further]:
            forms.append(
                untwisted_form(form_at(section, found.unimodular, point), found.twist, point)
            )
    return Primitive(start, name, index, forms, [determinant, *(u for u, _ in chosen)])


class _Square:
    """The symmetric (sign 1) or alternating (sign -1) solutions of X' = A X + X A^T."""

    def __init__(self, op: Op, sign: int) -> None:
        n, A = op.order, companion(op)
        pairs = list((combinations_with_replacement if sign > 0 else combinations)(range(n), 2))
        self.size, self.inclusion = n, matrix(op.field, n * n, len(pairs))
        for k, (i, j) in enumerate(pairs):
            self.inclusion[j * n + i, k], self.inclusion[i * n + j, k] = sign, 1
        rows = [i * n + j for i, j in pairs]
        self.system = hom_system(-A.transpose(), A)[rows, :] * self.inclusion
        self.cyclic = cyclic_vector(self.system)

    def form(self, point: Constant) -> tuple[RationalFunction, Matrix] | None:
        """A tensor that the group multiplies by a character, after that character."""
        for u, v in stable_lines(self.system, point, self.cyclic):
            inclusion, v = in_one_field(self.inclusion, v)
            return u, matrix(constant_field(v), self.size, list(inclusion * v))
        return None


def _is_so4(alternating: Op) -> bool:
    """Whether both halves of so4 act; they are independent, or the operator would be reducible."""
    halves = factor(alternating)
    return all(half.order == 3 and classify(half).kind == "SO3" for half in halves)


def _classical(start: int, op: Op, point: Constant) -> Block:
    n = op.order
    if None not in local_orders(op) and not shows_logarithm(op):
        raise NotImplementedError(
            f"no singular point of an irreducible factor of order {n} shows that its group is "
            "infinite modulo scalars"
        )
    logger.info("decomposing the squares of a factor of order %s", n)
    alternating, symmetric = _Square(op, -1), _Square(op, 1)
    if found := alternating.form(point):
        name, proved = "Sp", is_irreducible(symmetric.cyclic[0])
    elif found := symmetric.form(point):
        name, proved = "SO", is_irreducible(alternating.cyclic[0])
        proved = proved or (n == 4 and _is_so4(alternating.cyclic[0]))
    else:
        name, proved = "SL", all(is_irreducible(s.cyclic[0]) for s in (alternating, symmetric))
    if not proved:
        raise NotImplementedError(
            f"the group of an irreducible factor of order {n} lies in the scalar multiples of "
            f"{name}{n}, but its squares decompose too far for it to contain {name}{n}"
        )
    if found:
        return Similitudes(start, found[1], [wronskian(op), found[0]])
    return Block(start, n, [wronskian(op)])


def irreducible_block(start: int, op: Op, point: Constant) -> Block:
    """
    Return the block of an irreducible operator that is not monomial, in its Taylor basis.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.irreducible import irreducible_block
        sage: S.<x> = QQ[]
        sage: irreducible_block(0, Op(S, [-2, -4*x, 0, 1]), 0).name
        'SO3'
    """
    if op.order > 3:
        return _classical(start, op, point)
    if kind(op) == "primitive":
        return _primitive(start, op, point)
    if op.order == 3 and classify(op).kind == "SO3":
        u, ((conic, _),) = next(semi_invariant_spaces(op, 2, point))
        variables = conic.parent().gens()
        rows = [[conic.derivative(a).derivative(b) for a in variables] for b in variables]
        return Similitudes(start, matrix(conic.base_ring(), rows), [wronskian(op), u])
    return Block(start, op.order, [wronskian(op)])
