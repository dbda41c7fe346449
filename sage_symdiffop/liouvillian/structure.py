r"""
The Liouvillian part of a solution space

The Liouvillian solutions form the largest submodule whose irreducible constituents are all
Liouvillian. It is built from the bottom: take the sum of *all* Liouvillian irreducible right
factors, divide by it, and repeat. One factorization would not do, since it may put a Liouvillian
factor to the left of another kind although the two can be exchanged.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sage.all import QQ, matrix, prod

from ..algebra.fields import compositum, constant_field, embed, extend
from ..algebra.ore import Op
from ..aliases import Constant, Polynomial, RationalFunction
from ..constructions import lclm
from ..factoring.equivalence import complement
from ..factoring.first_order import ExponentialClass, exponential_classes
from ..factoring.semisimple import socle
from ..runtime.interrupts import gentle_interrupts
from ..solutions.hyperexponential import remove_rational_factor
from .blocks import RiccatiBlock
from .kovacic import conjugate_pair, fails_kovacic_conditions
from .riccati import higher_right_factors, irreducible_riccati
from .symbolic import tidy_scale


def _tidy(found: ExponentialClass) -> ExponentialClass:
    """The class with its rational factor in the basis, so that rational solutions have u = 0."""
    u, factor = remove_rational_factor(found.u)
    basis = [factor * r for r in found.basis]
    return found._replace(u=u, basis=[tidy_scale(r) * r for r in basis])


def _evident_classes(op: Op) -> list[ExponentialClass]:
    """The classes of an operator of order 1, or of a conjugate pair; else nothing."""
    if op.order == 1:
        rates = [-op.coeffs[0] / op.coeffs[1]]
    elif (pair := conjugate_pair(op)) and pair.root:
        field, root = extend(QQ["t"]([-pair.c, 0, 1]))
        mean, gap = embed([pair.mean, ~pair.root], field)
        rates = [mean + root * gap, mean - root * gap]
    else:
        return []
    return [ExponentialClass(constant_field(u), u, [u.parent().one()]) for u in rates]


def _annihilator(op: Op, found: ExponentialClass) -> Op:
    ring = op.ring.change_ring(found.field)
    if len(found.basis) == 1:
        return Op.from_list(ring, [-found.u - found.basis[0].derivative() / found.basis[0], 1])
    return lclm(*(Op.from_list(ring, [-r.derivative(), r]) for r in found.basis)).twist(found.u)


@dataclass
class Layer:
    """
    An operator with its Liouvillian irreducible right factors.

    Those of order 1 are in ``classes``, and the others in ``blocks``. With neither, the layer
    stands for the whole operator, whose solutions are described elsewhere.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: [layer.dimension() for layer in liouvillian_layers((x*Dx^3 + Dx^2)._op("example"))]
        [2, 1]
    """

    op: Op
    classes: list[ExponentialClass]
    blocks: list[RiccatiBlock]

    def dimension(self) -> int:
        """
        Return the number of independent solutions of these factors.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: liouvillian_layers((Dx^2 + 1)._op("example"))[0].dimension()
            2
        """
        return sum(len(c.basis) for c in self.classes) + sum(b.op.order for b in self.blocks)

    @cached_property
    def _right(self) -> Op:
        op = self.op
        if self.dimension() in (0, op.order):
            return op.monic()
        fields = {c.field for c in self.classes} | {b.op.field for b in self.blocks}
        if fields != {op.field} and len(self.blocks) == len(higher_right_factors(op)):
            return socle(op).over(op.field).monic()
        parts = [_annihilator(op, c) for c in self.classes] + [b.op for b in self.blocks]
        return (lclm(*parts) if parts[1:] else parts[0]).monic().over(op.field)

    def right_factor(self) -> Op:
        """
        Return the monic least common left multiple of these factors.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: liouvillian_layers((x*Dx^3 + Dx^2)._op("example"))[0].right_factor()
            (1)*D^2
        """
        return self._right

    def is_ordinary(self, point: Constant) -> bool:
        """
        Return whether the solutions of this layer and their multipliers are regular at a point.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: layer = liouvillian_layers((Dx^2 - x*Dx + 1)._op("example"))[0]
            sage: layer.is_ordinary(0), layer.is_ordinary(1)
            (False, True)
        """
        return all(f(point) for f in self.poles()) and all(b.separates(point) for b in self.blocks)

    def poles(self) -> list[Polynomial]:
        """
        Return polynomials outside whose roots the integrands of this layer are regular.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: prod(liouvillian_layers((Dx^2 - x*Dx + 1)._op("example"))[0].poles())
            x
        """
        rates = [*(c.u for c in self.classes), *(c for b in self.blocks for c in b.polynomial)]
        leading = [op.coeffs[-1] for op in (self.op, *(b.op for b in self.blocks))]
        return [*leading, self._right.den, *(u.denominator() for u in rates)]

    def solves_right_factor(self) -> bool:
        """
        Return whether the classes and blocks solve the right factor and are enough in number.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: liouvillian_layers((Dx^2 - x*Dx + 1)._op("example"))[0].solves_right_factor()
            True
        """
        right = self._right
        return (
            right.order == self.dimension()
            and not any(right.twist(-c.u)(r) for c in self.classes for r in c.basis)
            and all(block.solves(right) for block in self.blocks)
        )

    def _without(self, part: Op) -> Op:
        """The monic factor that the other isomorphism classes make up."""
        if part.order == self._right.order:
            return Op(part.ring, [1])
        others = complement(self._right.over(part.field), part)
        assert others is not None, "the right factor of a layer is completely reducible"
        return others.monic()

    def multipliers(self, found: ExponentialClass) -> list[RationalFunction]:
        r"""
        Return the `g_i` of the variation of constants, for the solutions `r_i h` of one class.

        A solution of `R(y) = w` is the sum of `r_i h \int g_i w / h` over all classes and blocks.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (layer,) = liouvillian_layers((Dx^2)._op("example"))
            sage: layer.classes[0].basis, layer.multipliers(layer.classes[0])
            ([1, x], [-x, 1])
        """
        if self._right.order == 1:
            return [~found.basis[0]]
        others = self._without(_annihilator(self.op, found)).twist(-found.u)
        rows = [embed([others(r) for r in found.basis], found.field)]
        while len(rows) < len(found.basis):
            rows.append([f.derivative() for f in rows[-1]])
        return list(matrix(rows).inverse().column(-1))

    def block_sides(self) -> list[list[RationalFunction]]:
        """
        Return for each block the vector that `R(y) = w` adds, times `w`, to its first-order system.

        The derivatives of `y` are rational combinations of those of its components in the blocks
        and of its hyperexponential component; the vectors are a column of the inverse matrix.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: liouvillian_layers((4*x*Dx^2 + 2*Dx - 1)._op("example"))[0].block_sides()
            [[0, 1]]
        """
        parts = [b.op for b in self.blocks]
        if self.classes:
            parts.append(self._without(lclm(*parts).monic().over(self.op.field)))
        field = compositum(*(part.field for part in parts))
        ring, rows = self.op.over(field).ring, []
        for k in range(self._right.order):
            remainders = [(Op(ring, [0] * k + [1]) % part).list() for part in parts]
            rows.append(
                [c for r, f in zip(remainders, parts) for c in r + [0] * (f.order - len(r))]
            )
        column = iter(matrix(ring.fraction_field(), rows).inverse().column(-1))
        return [[next(column) for _ in range(b.op.order)] for b in self.blocks]


@gentle_interrupts()
def liouvillian_layers(op: Op, max_degree: int | None = None) -> list[Layer]:
    """
    Return the layers from the right; the operator of each is the left quotient of the one before.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.structure import liouvillian_layers
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: [layer.op for layer in liouvillian_layers((x*Dx^2 + Dx)._op("example"))]
        [(x)*D^2 + (1)*D, (x)*D + (1)]
    """
    layers: list[Layer] = []
    op, first = op.primitive(), 1
    while op.order > 0 and not fails_kovacic_conditions(op):
        if classes := _evident_classes(op):
            return [*layers, Layer(op, [*map(_tidy, classes)], [])]
        pairs = [(f, irreducible_riccati(f, max_degree)) for f in higher_right_factors(op)]
        blocks = []
        for f, polynomial in pairs:
            if polynomial is not None:
                blocks.append(RiccatiBlock(f, polynomial, first).with_radicals())
                first += f.order
        layer = Layer(op, [*map(_tidy, exponential_classes(op))], blocks)
        if not layer.dimension():
            break
        layers.append(layer)
        if layer.dimension() == op.order:
            break
        op = (op // layer.right_factor()).primitive()
    return layers


def liouvillian_factor(op: Op, max_degree: int | None = None) -> Op:
    """
    Return the monic right factor whose solutions are exactly the Liouvillian ones.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian import liouvillian_factor
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: liouvillian_factor(((Dx^2 - x)*(x*Dx^2 + Dx))._op("example"))
        (1)*D^2 + (1/x)*D
    """
    layers = liouvillian_layers(op, max_degree)
    return prod([layer.right_factor() for layer in reversed(layers)], Op(op.ring, [1])).monic()
