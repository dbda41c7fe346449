r"""
Solutions and subspaces of a system, as vectors at an ordinary point

The solutions of `Y' = A Y` are named by their values at an ordinary point. If `U` is the
fundamental matrix that is 1 there, an automorphism `\sigma` has the matrix `g` with
`\sigma U = U g`. A submodule, a morphism or a semi-invariant of any construction on `A` becomes, by
evaluation at the point, a constant subspace, matrix or tensor that `g` respects. All equations of
the Galois group are found in this way.
"""

from collections.abc import Iterator, Sequence
from itertools import count

from sage.all import identity_matrix, matrix

from ..arithmetic.fields import compositum, constant_field, embed
from ..arithmetic.ore import Op, clear_denominators
from ..arithmetic.types import Constant, Matrix, RationalFunction, Vector
from ..constructions.cyclic import cyclic_vector
from ..factoring.first_order import exponential_classes
from ..solutions.rational import rational_solutions


def in_one_field(*objects: object) -> list:
    """
    Return operators, matrices and functions over the smallest field that holds them all.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import in_one_field
        sage: a, b = in_one_field(QuadraticField(2).gen(), QuadraticField(3).gen())
        sage: (a*b)^2
        6
    """
    return embed(list(objects), compositum(*map(constant_field, objects)))


def value_at(M: Matrix, point: Constant) -> Matrix:
    """
    Return the value of a matrix of rational functions.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import value_at
        sage: x = polygen(QQ)
        sage: value_at(matrix([[1/x, x]]), 2)
        [1/2   2]
    """
    field = constant_field(M)
    return matrix(field, M.nrows(), M.ncols(), [f(field(point)) for f in M.list()])


def wronskian(op: Op) -> RationalFunction:
    """
    Return the logarithmic derivative of the Wronskian.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.fibers import wronskian
        sage: wronskian(Op(QQ['x'], [0, 3, 1]))
        -3
    """
    return -op.coeffs[-2] / op.coeffs[-1]


def derivative_rows(r: Op, op: Op, size: int) -> Matrix:
    r"""
    Return the matrix from `(y, y', \dots)` to the first ``size`` derivatives of `r(y)`.

    Here `y` is a solution of ``op``, and the derivatives start with `r(y)` itself.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.ore import Op
        sage: from sage_symdiffop.galois.fibers import derivative_rows
        sage: S.<x> = QQ[]
        sage: derivative_rows(Op(S, [0, 1]), Op(S, [-x, 0, 1]), 2)
        [0 1]
        [x 0]
    """
    rows = []
    for k in range(size):
        r = (Op(op.ring, [0, 1]) * r if k else r) % op
        rows.append(r.list() + [0] * (op.order - 1 - r.order))
    return matrix(r.ring.fraction_field(), size, op.order, rows)


def hom_system(A: Matrix, B: Matrix) -> Matrix:
    """
    Return the matrix of the system `X' = B X - X A`, for the entries of `X` row by row.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import hom_system
        sage: hom_system(matrix([[1]]), matrix([[0, 1], [5, 0]]))
        [-1  1]
        [ 5 -1]
    """
    cells = [(i, j) for i in range(B.nrows()) for j in range(A.nrows())]
    rows = [[B[i, k] * int(j == l) - A[l, j] * int(i == k) for k, l in cells] for i, j in cells]
    return matrix(A.base_ring(), rows)


def _shifted(M: Matrix, point: Constant) -> tuple[list[Matrix], list[Constant]]:
    """The coefficients in ``x - point`` of a numerator and a denominator of ``M``."""
    ring = M.base_ring().ring()
    tops, bottom = clear_denominators(ring, M.list())
    *tops, bottom = (f(ring.gen() + point) for f in (*tops, bottom))
    length = max(f.degree() for f in tops) + 1
    shape = (ring.base_ring(), M.nrows(), M.ncols())
    return [matrix(*shape, [f[k] for f in tops]) for k in range(length)], bottom.list()


def fiber(A: Matrix, rows: Matrix, point: Constant, codimension: int) -> Matrix:
    """
    Return, as rows, a basis of the values `Y(c)` of the solutions with ``rows * Y = 0``.

    The ``codimension`` of that space must be known. Only `A` has to be regular at the point `c`.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import fiber
        sage: F = QQ['x'].fraction_field(); x = F.gen()
        sage: fiber(matrix(F, [[0, 1], [0, 0]]), matrix([[1/x, -1]]), 0, 1)
        [0 1]
    """
    A, rows = in_one_field(A, rows)
    field, n = constant_field(A), A.nrows()
    conditions = matrix(field, 0, n)
    if codimension:
        (top, bottom), (forms, _) = _shifted(A, point), _shifted(rows, point)
        series = [identity_matrix(field, n)]
        for k in count(1):
            term = sum(form * U for form, U in zip(forms, reversed(series)))
            conditions = conditions.stack(term).echelon_form()
            if conditions.rank() >= codimension:
                break
            known = sum((N * U for N, U in zip(top, reversed(series))), 0 * series[0])
            for j, d in enumerate(bottom[1:k], 1):
                known -= d * (k - j) * series[k - j]
            series.append(known / (k * bottom[0]))
    return conditions.right_kernel_matrix().echelon_form()


def _line(A: Matrix, P: Matrix, u: RationalFunction, point: Constant) -> Vector:
    """The solution whose cyclic coordinate ``P[0] * Y`` has the logarithmic derivative ``u``."""
    P, u = in_one_field(P, u)
    return fiber(A, matrix([P[1] - u * P[0]]), point, A.nrows() - 1)[0]


def rational_vectors(A: Matrix, point: Constant) -> list[Vector]:
    """
    Return the values at ``point`` of a basis of the rational solutions, in dimension 2 or more.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import rational_vectors
        sage: F = QQ['x'].fraction_field(); x = F.gen()
        sage: rational_vectors(matrix([[1/x, 1], [0, 1]]), 1)
        [(1, 0)]
    """
    op, P = cyclic_vector(A)
    return [_line(A, P, y.derivative() / y, point) for y in rational_solutions(op)]


def stable_lines(
    A: Matrix, point: Constant, cyclic: Sequence | None = None
) -> Iterator[tuple[RationalFunction, Vector]]:
    r"""
    Yield `u` and `Y(c)` for one solution `Y` in each class `\exp(\int u) K(x)^n`, where `n > 1`.

    ``cyclic`` is ``cyclic_vector(A)``, if that is known.

    EXAMPLES::

        sage: from sage_symdiffop.galois.fibers import stable_lines
        sage: F = QQ['x'].fraction_field()
        sage: sorted(stable_lines(matrix(F, [[0, 1], [1, 0]]), 0), key=str)
        [(-1, (1, -1)), (1, (1, 1))]
    """
    op, P = cyclic or cyclic_vector(A)
    for found in exponential_classes(op):
        r = found.basis[0]
        yield found.u, _line(A, P, found.u + r.derivative() / r, point)
