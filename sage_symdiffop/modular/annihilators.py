r"""
The monic operator that annihilates given series, modulo many primes at once

Let `y_i = t^i + O(t^r)`, for `i < r`, be the echelon basis of the series, and `Y_{ik}` their
coefficients. Write the operator as `L t^k = \sum_d Q_d(k)\, t^{k+d}`. Then `Q_{-r}(k)` is the
falling factorial `k^{\underline r}`, and every later `Q_d` is a polynomial of degree below `r`. The
term `t^n` of `L y_i = 0` reads

.. MATH:: Q_{n-i}(i) = -\sum_{k \geq r} Y_{ik}\, Q_{n-k}(k).

The `Q_{n-k}` on the right have their values at `0, \dots, r - 1` from earlier terms, and Lagrange's
formula gives those at `k`. That is done once for all `i`. So `P` terms cost `P^2 r` products, where
solving for the coefficients at `P` points would cost `P r^3 / 3`.
"""

import numpy as np

from ..aliases import Array
from .expansions import Expansions, reciprocal, window
from .residues import FLOAT_TERMS, product, reduce

# Products in a step that cost no more than its calls.
_STEP = 4000
# Residues that are not centred are twice as large.
_TERMS = FLOAT_TERMS // 2


def echelon_series(E: Expansions, series: Array, rows: list[int]) -> tuple[Array, list[int], Array]:
    r"""
    Return combinations `t^i + O(t^r)` of the ``rows`` of ``series``, for all `i < r`.

    The first prime decides on `r`, which is as large as possible, and on the `r` rows to be used.

    OUTPUT: the combinations; those rows; for each prime, whether they are sound and span all series

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.annihilators import Expansions, echelon_series
        sage: series = numpy.array([[[1, 1, 1], [1, 2, 3], [2, 3, 4]]], float)
        sage: basis, rows, good = echelon_series(Expansions([101r], 3r), series, [0r, 1r, 2r])
        sage: basis.astype(int).tolist(), rows, good.tolist()
        ([[[1, 0, -1], [0, 1, 2]]], [2, 0], [True])
    """
    size, p = len(rows), E.column
    a, free = series[:, rows, :size].transpose(0, 2, 1).copy(), np.ones(size)
    pivots, leads, update = [], np.ones((size, len(p))), np.empty(a.shape)
    # Jordan's exchange steps: in the end ``a`` gives each t^k in terms of the pivot rows.
    for k in range(size):
        if k % (FLOAT_TERMS - 1) == FLOAT_TERMS - 2:
            reduce(a, E.p)
        column = reduce(a[:, k].copy(), p)
        sizes = np.abs(column[0]) * free
        if not sizes[i := int(sizes.argmax())]:
            break
        pivots.append(i)
        row, leads[k], free[i] = reduce(-a[:, :, i], p), column[:, i], 0
        row[:, k] = column[:, i] = 1
        row = reduce(row * reciprocal(leads[k], E.primes), p)
        a[:, k] = a[:, :, i] = 0
        a += np.multiply(row[:, :, None], column[:, None], out=update)
    r, used = len(pivots), [rows[i] for i in pivots]
    basis = product(reduce(a[:, :r, pivots], E.p).transpose(0, 2, 1), series[:, used], E.p)
    others = np.delete(series, used, axis=1)
    rest = reduce(product(others[:, :, :r], basis, E.p) - others, E.p)
    return basis, used, leads.all(axis=0) & ~rest.any(axis=(1, 2))


def _values(E: Expansions, Y: Array, length: int) -> Array:
    """
    Return ``q[prime, i, length - 1 - d]``, which is Q_d(i) times Lagrange's weight of i.

    ``Y[prime, i, k - r]`` has the weights of both i and k, and the sign. The terms come in blocks.
    The Q_d of earlier blocks are in a table, and matrix products give their share.
    """
    count, r, _ = Y.shape
    block = min(max(_STEP // (count * r), 12), 32)
    p, width = E.p.astype(np.int64), length + r - 1
    moduli, near = np.tile(p[:, 0, 0], block), Y[:, :, :block].astype(np.int64)
    q, u = np.zeros((r, width, count), np.int64), np.empty(block * count, np.int64)
    flat, column = q.reshape(r, -1), u.reshape(block, count, 1).transpose(1, 0, 2)
    steps = -count, 1, (width + 1) * count, 1
    diagonals = window(q, (length - 1) * count, (length, count, r, 1), steps)
    # The 1/(k - i), for k = r, r + 1, ...
    cauchy = window(E.inverses, r, (count, length, r), (E.length, 1, -1)).copy()
    corner = cauchy[:, :block].transpose(2, 1, 0).astype(np.int64).reshape(r, -1)
    # Entry [k - r, block + r + d] is Q_d(k) over the weight of k.
    table = np.zeros((count, length, row := length + block))
    table[:, :, block] = 1
    for start in range(0, length, block):
        stop = min(start + block, length)
        if start:
            new = q[:, width - start : width - start + block][:, ::-1].transpose(2, 0, 1)
            values = product(
                cauchy[:, : length - start + block - 1], new.astype(float, "C"), E.p, _TERMS
            )
            table[:, : values.shape[1], start + 1 : start + block + 1] = values
        far = window(table, block + start, (count, stop, stop - start), (length * row, row - 1, 1))
        far = product(Y[:, :, :stop], far, E.p).transpose(2, 0, 1).astype(np.int64, "C")[..., None]
        end = (width - start) * count
        for j, total in enumerate(far):
            if size := j * count:
                part = np.einsum("ik,ik->k", flat[:, end - size : end], corner[:, :size])
                np.remainder(part, moduli[:size], out=u[:size])
                total += near[:, :, :j] @ column[:, :j]
            np.remainder(total, p, out=diagonals[start + j])
    return reduce(q.transpose(2, 0, 1).astype(float, "C"), E.p)


def monic_annihilator(E: Expansions, basis: Array, length: int) -> Array:
    """
    Return the coefficients of the monic operator of an :func:`echelon_series`, to ``length`` terms.

    The basis must have as many terms as that and its size together.

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.annihilators import Expansions, monic_annihilator
        sage: monic_annihilator(Expansions([101r], 4r), numpy.ones((1, 1, 4)), 3r).astype(int)
        array([[[-1, -1, -1],
                [ 1,  0,  0]]])
    """
    (count, r, _), p, inverse = basis.shape, E.column, E.inverse_factorials
    signs = (-1.0) ** np.arange(r)
    weights = reduce(inverse[:, :r] * inverse[:, r - 1 :: -1] * signs[::-1], p)
    falling = reduce(E.factorials[:, r : r + length] * inverse[:, :length], p)
    Y = reduce(E.scaled(basis[:, :, r : r + length], falling) * -weights[:, :, None], E.p)
    q = _values(E, Y, length)
    # The coefficient of t^(d + k) D^k is the k-th difference of Q_d at 0, over k!.
    padded = np.zeros((count, 2 * r - 1))
    padded[:, r - 1 :] = inverse[:, :r] * signs
    differences = window(padded, r - 1, (count, r, r), (2 * r - 1, 1, -1))
    differences = E.scaled(differences, E.factorials[:, r - 1 :: -1] * signs[::-1])
    skewed = product(differences, q, E.p)
    result, width = np.zeros((count, r + 1, length)), length + r - 1
    result[:, :r] = window(skewed, length - 1, (count, r, length), (r * width, width + 1, -1))
    result[:, r, 0] = 1
    return result
