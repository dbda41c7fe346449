r"""
What the singular points say about the Galois group

Let `L` be irreducible, with group `G`. If it has a Liouvillian solution then `G^0` is a torus, so

- `G` has no unipotent element: no local solution has a logarithm;
- `G/G^0` is the group of a cover of the projective line, branched at singular points only;
- if `G` is finite modulo scalars, all exponent differences are rational, and their common
  denominator at a point is the order of an element of the projective group.

These conditions settle most equations without a symmetric power.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations

from sage.all import QQ, ZZ, QQbar, gcd, lcm, prod

from ..arithmetic.fields import factor, rational_part
from ..arithmetic.ore import Op
from ..arithmetic.types import Constant
from ..local.exponents import Exponent, exponents, families
from ..local.formal import has_logarithm
from ..local.indicial import indicial
from ..local.places import Place, places

# Orders of the elements of the finite primitive projective groups.
_ELEMENT_ORDERS = {
    2: {"tetrahedral": {2, 3}, "octahedral": {2, 3, 4}, "icosahedral": {2, 3, 5}},
    3: {
        "A5": {2, 3, 5},
        "G168": {2, 3, 4, 7},
        "A6": {2, 3, 4, 5},
        "F36": {2, 3, 4},
        "H72": {2, 3, 4},
        "H216": {2, 3, 4, 6},
    },
}
# Places of higher degree are nearly always apparent, and their series are costly.
_LOGARITHM_DEGREE = 6


def plain_exponents(op: Op, place: Place) -> list[Constant] | None:
    """
    Return the exponents, with repetitions, if they all are constants of the operator's field.

    This needs no number field for the place, which is costly at an apparent singularity.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import plain_exponents
        sage: from sage_symdiffop.local.places import places
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: op = (x*Dx^2 + Dx + 1)._op("example")
        sage: [plain_exponents(op, place) for place in places(op)]
        [[0, 0], None]
    """
    factors = factor(indicial(op, place).rational)
    found = [-f[0] for f, multiplicity in factors if f.degree() == 1 for _ in range(multiplicity)]
    return found if len(found) == op.order else None


def rational_exponents(op: Op, place: Place) -> list[Constant] | None:
    """
    Return the exponents, with repetitions, if they all are rational numbers.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import rational_exponents
        sage: from sage_symdiffop.local.places import places
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: op = (2*x*Dx - 1)._op("example")
        sage: [rational_exponents(op, place) for place in places(op)]
        [[1/2], [-1/2]]
    """
    found = plain_exponents(op, place)
    return [QQ(e) for e in found] if found and all(e in QQ for e in found) else None


def has_rational_exponents(op: Op) -> bool:
    """
    Return whether the operator is Fuchsian with rational exponents, as finite groups need.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import has_rational_exponents
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: [has_rational_exponents(L._op("example")) for L in (2*x*Dx - 1, Dx - 1)]
        [True, False]
    """
    return all(rational_exponents(op, place) for place in places(op))


def _differences(op: Op, place: Place) -> list | None:
    """The differences of all pairs of exponents, or None if one is not a rational number."""
    if (constants := plain_exponents(op, place)) is None:
        local = families(op, place)
        if any(f.conjugates > 1 or f.branch.ramification > 1 for f in local):
            return None
        if any(f.branch.polar != local[0].branch.polar for f in local):
            return None
        constants = [e.constant for e in exponents(op, place) for _ in range(e.multiplicity)]
    differences = [a - b for a, b in combinations(constants, 2)]
    return [QQ(d) for d in differences] if all(d in QQ for d in differences) else None


def local_orders(op: Op) -> list[int | None]:
    """
    Return the orders, other than 1, of the local groups modulo scalars and logarithms.

    There is one entry for each singular point, conjugates included; ``None`` stands for infinity.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import local_orders
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: local_orders((48*x*(x - 1)*Dx^2 + (56*x - 32)*Dx - 1)._op("example"))
        [2, 3, 3]
        sage: local_orders((Dx^2 - x)._op("example"))
        [None]
    """
    orders: list[int | None] = []
    for place in places(op):
        differences = _differences(op, place)
        order = None if differences is None else int(lcm([d.denominator() for d in differences]))
        orders += [order] * place.degree if order != 1 else []
    return sorted(orders, key=lambda order: (order is None, order))


def shows_logarithm(op: Op) -> bool:
    """
    Return ``True`` if a logarithm is found in a local solution.

    At places of high degree only repeated exponents are looked for, so ``False`` proves nothing.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import shows_logarithm
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: shows_logarithm((x*Dx^2 + 1)._op("example"))
        True
    """
    return any(
        has_logarithm(op, p) if p.degree <= _LOGARITHM_DEGREE else 0 in (_differences(op, p) or ())
        for p in places(op)
    )


def _branching(op: Op, place: Place) -> int:
    """Bound the sum of (length - 1) over the cycles in which this place permutes 2 or 3 lines."""
    differences = _differences(op, place)
    if differences is None:
        ramification = max(f.branch.ramification for f in families(op, place))
        return max(ramification - 1, op.order - 2)
    denominators = [d.denominator() for d in differences]
    return 2 if denominators == [3, 3, 3] else int(2 in denominators)


def possible_kinds(op: Op) -> set[str]:
    """
    Return the kinds of Liouvillian group that the singular points allow.

    INPUT:

    - ``op`` -- absolutely irreducible, of order 2 or 3

    ALGORITHM:

    The lines of an imprimitive group are the sheets of a connected cover, which needs the branching
    of the Riemann-Hurwitz formula. A finite group that is not cyclic needs three branch points.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import possible_kinds
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: possible_kinds((Dx^2 - x)._op("example"))
        set()
        sage: possible_kinds((2*x*Dx^2 + Dx + 1)._op("example"))
        {'dihedral'}
    """
    n, orders, kinds = op.order, local_orders(op), set()
    if sum(place.degree * _branching(op, place) for place in places(op)) >= 2 * n - 2:
        kinds.add("dihedral" if n == 2 else "imprimitive")
    if len(orders) >= 3:
        kinds.update(k for k, allowed in _ELEMENT_ORDERS[n].items() if allowed.issuperset(orders))
    return set() if kinds and shows_logarithm(op) else kinds


def _weight(e: Exponent, n: int) -> tuple:
    """A key shared by exponents on which the torus and the large Sylow subgroups act alike."""
    rational = rational_part(e.constant)
    small = prod(p**k for p, k in rational.denominator().factor() if p <= 2 * n + 1)
    large = rational.denominator() // small
    residue = rational.numerator() * ZZ(small).inverse_mod(large) % large
    numbers = [e.constant - rational, *(e.polar if e.ramification == 1 else ())]
    return large, residue, e.slope, tuple(QQbar(c).minpoly() for c in numbers)


def block_dimension(op: Op) -> int:
    """
    Return a multiple of the dimension of the blocks that a Liouvillian group would permute.

    The result 1 means that the group would be monomial, and the order of ``op`` says nothing.

    ALGORITHM:

    The identity component and, by the theorem of Feit and Thompson (1961), the Sylow subgroups for
    primes above `2n + 1` generate a normal abelian subgroup. Its weight spaces have equal dimension
    by Clifford's theorem, and every class of exponents that it cannot tell apart is a union of
    them. With two singular points the group of components is cyclic, and the blocks are lines.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.criteria import block_dimension
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: block_dimension((x^2*(x - 1)*Dx^4 + x^4)._op("example"))
        1
    """
    if len(local_orders(op)) <= 2:
        return 1
    sizes = []
    for place in places(op):
        if (differences := _differences(op, place)) and all(d in ZZ for d in differences):
            continue
        classes: Counter = Counter()
        for e in exponents(op, place):
            classes[_weight(e, op.order)] += e.multiplicity
        sizes += classes.values()
    return int(gcd([op.order, *sizes]))
