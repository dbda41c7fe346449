r"""
Singer and Ulmer: the Riccati polynomial, as in Section 4 of [SU1997]_

An equation has a Liouvillian solution exactly when it has a solution `z` whose logarithmic
derivative `u = z'/z` is algebraic. The *Riccati polynomial* is the minimal polynomial of such a `u`
of least degree, the constants being algebraically closed. Its roots are the lines of a
semi-invariant product of linear forms (Theorem 3). For an irreducible `L` the paper's steps are:

- 4.1. Make the group unimodular (:func:`~..invariants.transformations.unimodular_twist`). The
  second transformation, which makes `\psi_m` injective, is not needed here.
- 4.2. Compute the invariants of degree `m`. They come from the symmetric power of the module, not
  of the operator (:mod:`..invariants.semi_invariants`).
- 4.3. Find one, `F`, that is a product of linear forms. At orders 2 and 3 the group is recognized
  first, and says which (:func:`~.classify.classify`, for the degrees of Theorem 5). Above that,
  Brill's equations are solved (:func:`~..invariants.brill.split_members`).
- 4.4. Compute `P(u)` from `F` (:func:`~.transport.riccati_from_form`).
"""

from __future__ import annotations

import logging

from sage.all import QQ, binomial

from ..algebra.fields import compositum, constant_field, embed, has_parameters
from ..algebra.ore import Op
from ..algebra.specialization import general_specialization
from ..aliases import Constant, Polynomial
from ..factoring.factor import is_irreducible
from ..factoring.first_order import exponential_classes
from ..factoring.semisimple import lclm_decomposition, socle
from ..invariants.brill import split_members
from ..invariants.semi_invariants import semi_invariant_spaces
from ..invariants.transformations import unimodular_twist, untwisted_form
from ..lie.closure import closure_of
from ..lie.lines import product_of_lines, shortest_orbit
from ..lie.semisimple import lie_bound
from ..local.criteria import block_dimensions, possible_kinds
from ..local.places import ordinary_point
from ..runtime.interrupts import gentle_interrupts
from ..runtime.limits import limits
from .classify import classify
from .kovacic import fails_kovacic_conditions, line_pair
from .transport import riccati_from_form, riccati_ring

logger = logging.getLogger(__name__)

# The largest least degree for an irreducible operator of order 1, 2 and 3.
_LARGEST_DEGREE = {1: 1, 2: 12, 3: 36}
# Unless told otherwise, the search at order 4 and up stops at symmetric powers of this dimension.
_DEFAULT_DIMENSION = 130
# Beyond that the group gives the lines, if their product has at most so many terms.
_LARGEST_FORM = 15000


def _search_limit(n: int, max_degree: int | None) -> int:
    if max_degree is not None:
        return max(max_degree, n - 1)
    m = n - 1
    while binomial(n + m, m + 1) <= _DEFAULT_DIMENSION:
        m += 1
    return m


def _of_lines(op: Op, form: Polynomial, point: Constant) -> Polynomial:
    """The Riccati polynomial of a form known to have one; a failure must not pass for "none"."""
    if (polynomial := riccati_from_form(op, form, point)) is None:
        raise ArithmeticError(f"a product of {form.degree()} lines failed the exact check")
    return polynomial


@gentle_interrupts()
def _of_degree(op: Op, m: int) -> Polynomial | None:
    """A Riccati polynomial of degree m, if there is none of lower degree."""
    if ("riccati", m) not in op.cache:
        logger.info("products of linear forms among the semi-invariants of degree %s", m)
        limits.check("power_order", binomial(op.order + m - 1, m), "the number of monomials")
        point = ordinary_point(op)
        # Sections 4.2, 4.3 and 4.4, one line each.
        spaces = ([f for f, _ in basis] for _, basis in semi_invariant_spaces(op, m, point))
        form = next((f for space in spaces for f in split_members(space)), None)
        op.cache["riccati", m] = None if form is None else _of_lines(op, form, point)
    return op.cache["riccati", m]


def _search(op: Op, max_degree: int | None) -> Polynomial | None:
    """The Riccati polynomial of an irreducible operator of order 4 or more."""
    n = op.order
    if not (dimensions := block_dimensions(op)) or _is_large(op):
        return None
    # The stabilizer of a block of dimension d has index n/d and acts irreducibly on the block.
    bounds = [n // d * _LARGEST_DEGREE.get(d, 0) for d in dimensions]
    bound, limit = max(bounds) if all(bounds) else None, _search_limit(n, max_degree)
    for m in range(n if 1 in dimensions else n + 1, min(limit, bound or limit) + 1):
        if (polynomial := _of_degree(op, m)) is not None:
            return polynomial
    if bound is not None and bound <= limit:
        return None
    try:
        return _from_group(op, max_degree)
    except NotImplementedError as error:
        raise NotImplementedError(
            f"undecided whether an irreducible factor of order {n} has a Liouvillian solution "
            f"within reach: logarithmic derivatives of degrees 1 to {limit} are excluded, and "
            f"{error}; raise max_degree to search on"
        ) from None


def _is_large(op: Op) -> bool:
    """True proves that the Lie algebra of an irreducible operator is not solvable."""
    try:
        return bool(lie_bound(op, ordinary_point(op)).derived)
    except NotImplementedError:
        return False


def _from_group(op: Op, max_degree: int | None) -> Polynomial:
    """The Riccati polynomial of the shortest orbit of lines, which the monodromy gives."""
    if ("riccati", "orbit") not in op.cache:
        group = closure_of(op)
        m = shortest_orbit(group)
        if m > max_degree if max_degree else binomial(op.order + m - 1, m) > _LARGEST_FORM:
            raise NotImplementedError(f"the group has an orbit of {m} lines")
        polynomial = riccati_from_form(op, product_of_lines(group, m), group.system.point)
        if polynomial is None:
            raise NotImplementedError(f"an orbit of {m} lines was not recognized")
        op.cache["riccati", "orbit"] = polynomial
    return op.cache["riccati", "orbit"]


def _has_none_at_some_values(op: Op, max_degree: int | None) -> bool:
    """True is a proof: lines that the general group permutes specialize to such lines."""
    try:
        return riccati_polynomial(general_specialization(op)[0], max_degree) is None
    except NotImplementedError:
        return False


def _untwisted(op: Op) -> Polynomial | None:
    """The polynomial from the engine for numbers, if the parameters are only in a twist."""
    twist = unimodular_twist(op)
    unimodular = op.twist(twist).primitive()
    if not all(c in QQ for f in unimodular.coeffs for c in f):
        return None
    if (polynomial := irreducible_riccati(unimodular.over(QQ))) is None:
        return None
    field = compositum(op.field, constant_field(polynomial))
    ring = riccati_ring(op.over(field))
    return ring(embed(polynomial.list(), field))(ring.gen() + embed(twist, field))


def irreducible_riccati(op: Op, max_degree: int | None = None) -> Polynomial | None:
    """
    Return :func:`riccati_polynomial` for an operator known to be absolutely irreducible.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.riccati import irreducible_riccati
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: irreducible_riccati((4*x*Dx^2 + 2*Dx - 1)._op("example"))
        u^2 - 1/4/x
    """
    op = op.primitive()
    if op.order == 1:
        return riccati_ring(op)([op.coeffs[0] / op.coeffs[1], 1])
    if has_parameters(op.field) and _has_none_at_some_values(op, max_degree):
        return None
    if op.order > 3:
        return _search(op, max_degree)
    if "riccati" not in op.cache:
        polynomial = _untwisted(op) if has_parameters(op.field) else None
        if pair := line_pair(op):
            mean = pair.mean
            polynomial = riccati_ring(op)([mean * mean - pair.c / pair.square, -2 * mean, 1])
        if polynomial is None and possible_kinds(op) and (found := classify(op)).form is not None:
            twist = embed(found.twist, found.form.base_ring())
            form = untwisted_form(found.form, twist, found.point)
            polynomial = _of_lines(op, form, found.point)
        op.cache["riccati"] = polynomial
    return op.cache["riccati"]


def higher_right_factors(op: Op) -> list[Op]:
    """
    Return independent irreducible right factors that span all those of order 2 or more.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.riccati import higher_right_factors
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: higher_right_factors((Dx*(Dx^2 - x))._op("example"))
        [(1)*D^2 + (-x)]
    """
    op = op.primitive()
    if "higher right factors" not in op.cache:
        hyperexponential = sum(len(found.basis) for found in exponential_classes(op))
        if op.order - hyperexponential < 2:
            factors = []
        elif op.order == 2 or (not hyperexponential and is_irreducible(op, True)):
            factors = [op]
        else:
            factors = [f.descend(op.field) for f in lclm_decomposition(socle(op), True)]
        op.cache["higher right factors"] = sorted(
            (f for f in factors if f.order > 1), key=lambda f: (f.order, f.field.degree())
        )
    return op.cache["higher right factors"]


def riccati_polynomial(op: Op, max_degree: int | None = None) -> Polynomial | None:
    """
    Return the monic minimal polynomial of an algebraic `y'/y` of least degree, or ``None``.

    The result is in `F(x)[u]` for the constants `F` of ``op`` or an extension. ``None`` means that
    there is no Liouvillian solution. The least degree is reached in an irreducible right factor.
    One of order 4 or more is searched up to ``max_degree``, and ``NotImplementedError`` is raised
    if the answer depends on higher degrees.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: from sage_symdiffop.liouvillian.riccati import riccati_polynomial
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: riccati_polynomial(((Dx^2 - x)*(4*x*Dx^2 + 2*Dx - 1))._op("example"))
        u^2 - 1/4/x
    """
    if op.order < 1 or fails_kovacic_conditions(op):
        return None
    if classes := exponential_classes(op):
        found = min(classes, key=lambda c: c.field.degree())
        r = found.basis[0]
        return riccati_ring(op.over(found.field))([-found.u - r.derivative() / r, 1])
    best, undecided = None, []
    for factor in higher_right_factors(op):
        if best is not None and best.degree() <= factor.order:
            break
        try:
            polynomial = irreducible_riccati(factor, max_degree)
        except NotImplementedError as error:
            undecided.append((_search_limit(factor.order, max_degree), error))
            continue
        if polynomial is not None and (best is None or polynomial.degree() < best.degree()):
            best = polynomial
    for limit, reason in undecided:
        if best is None or best.degree() > limit + 1:
            raise reason
    return best
