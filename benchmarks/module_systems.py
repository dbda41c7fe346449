"""
Integrable systems with a known block structure, hidden behind seeded changes of basis.

A system is the list of the matrices A_i of dZ/dx_i = A_i Z. Everything here is built with plain
Sage, so that it is independent of the package under test.
"""

import random
from dataclasses import dataclass
from math import comb
from typing import Any

from sage.all import QQ, PolynomialRing, block_diagonal_matrix, lcm, matrix

System = list[Any]


def functions(variables: int) -> Any:
    """Return QQ(x), QQ(x, y) or QQ(x, y, z)."""
    return PolynomialRing(QQ, list("xyz"[:variables])).fraction_field()


def pullback(rows: list[list[Any]], f: Any) -> System:
    """Return the system dZ = A df, where A has the given rows, which are functions of f."""
    field = f.parent()
    return [matrix(field, rows) * f.derivative(x) for x in field.ring().gens()]


def direct_sum(*blocks: System) -> System:
    """Return the block-diagonal system."""
    return [block_diagonal_matrix(list(parts), subdivide=False) for parts in zip(*blocks)]


def tensor_product(first: System, second: System) -> System:
    """Return the system of the products of solutions."""
    return [
        matrix(A.tensor_product(B**0, False) + (A**0).tensor_product(B, False))
        for A, B in zip(first, second)
    ]


def structures(variables: int) -> dict[str, tuple[System, dict[int, list[int]]]]:
    """Return named systems, with the sorted dimensions of the families for each proper d."""
    field = functions(variables)
    x, y, z = (field.gens() * 3)[:3]
    f, g, curve = x + y * z + 1, x * y + z, x**2 - y + 2 * z if variables > 1 else x**2 + 3
    if variables == 2:
        f, g, curve = x + 2 * y, x * y, x**2 - y
    airy = pullback([[0, 1], [f, 0]], f)
    bessel = pullback([[0, 1], [1, -1 / g]], g)
    exponential = pullback([[1]], g)
    root = pullback([[1 / (3 * curve)]], curve)
    logarithm = pullback([[0, 1 / curve], [0, 0]], curve)
    integral = pullback([[1, 1 / g], [0, 0]], g)
    conjugate = pullback([[0, 1], [2, 0]], g)
    chain = pullback([[0, 1, 0, 0], [f, 0, 1 / f, 0], [0, 0, 0, 1], [0, 0, 2 * f, 0]], f)
    cubic = pullback([[0, 1, 0], [0, 0, 1], [f, 0, 0]], f)
    distinct = [exponential, root, pullback([[1 / (2 * f)]], f), pullback([[1 / x**2]], x)]
    distinct += [pullback([[1 / (5 * g)]], g), pullback([[f]], f)]
    return {
        "2-conjugate": (conjugate, {1: [0, 0]}),
        "2-logarithm": (logarithm, {1: [0]}),
        "3-sum": (direct_sum(airy, root), {1: [0], 2: [0]}),
        "3-repeated": (direct_sum(root, exponential, root), {1: [0, 1], 2: [0, 1]}),
        "4-sum": (direct_sum(airy, bessel), {1: [], 2: [0, 0], 3: []}),
        "4-repeated": (direct_sum(airy, airy), {1: [], 2: [1], 3: []}),
        "4-extension": (chain, {1: [], 2: [0], 3: []}),
        "4-self-extension": (tensor_product(logarithm, airy), {1: [], 2: [0], 3: []}),
        "4-irreducible": (tensor_product(airy, bessel), {1: [], 2: [], 3: []}),
        "4-conjugate": (direct_sum(conjugate, airy), {1: [0, 0], 2: [0, 0], 3: [0, 0]}),
        "4-lines": (
            direct_sum(integral, root, root),
            {1: [0, 1], 2: [0, 0, 1], 3: [0, 1]},
        ),
        "4-distinct": (direct_sum(*distinct[:4]), {d: [0] * comb(4, d) for d in range(1, 4)}),
        "5-mixed": (
            direct_sum(airy, integral, root),
            {1: [0, 0], 2: [0, 0, 0], 3: [0, 0, 0], 4: [0, 0]},
        ),
        "6-sum": (
            direct_sum(airy, bessel, conjugate),
            {1: [0, 0], 2: [0, 0, 0], 3: [0, 0, 0, 0], 4: [0, 0, 0], 5: [0, 0]},
        ),
        "6-repeated": (direct_sum(airy, airy, airy), {1: [], 2: [2], 3: [], 4: [2], 5: []}),
        "6-extension": (direct_sum(chain, bessel), {1: [], 2: [0, 0], 3: [], 4: [0, 0], 5: []}),
        "6-irreducible": (tensor_product(cubic, bessel), {d: [] for d in range(1, 6)}),
        "6-distinct": (direct_sum(*distinct), {d: [0] * comb(6, d) for d in range(1, 6)}),
        "6-lines": (
            direct_sum(integral, logarithm, root, root),
            {1: [0, 0, 1], 2: [0, 0, 1, 1, 1], 3: [0, 0, 1, 1, 2], 4: [0, 0, 1, 2], 5: [1, 1]},
        ),
    }


def random_gauge(field: Any, n: int, seed: int, dense: bool = False) -> Any:
    """
    Return an invertible matrix of polynomials.

    It is a product of n elementary matrices with linear entries and of a constant matrix, with one
    row scaled by a linear polynomial; or, if ``dense``, every entry is linear.
    """
    rng = random.Random(seed)

    def linear() -> Any:
        return rng.randint(1, 3) + sum(rng.randint(-2, 2) * x for x in field.gens())

    while True:
        G = matrix(field, n, n, lambda i, j: linear() if dense else rng.randint(-2, 2))
        if not dense:
            G[0] *= linear()
            for _ in range(n if n > 1 else 0):
                G.add_multiple_of_row(*rng.sample(range(n), 2), linear())
        if matrix(QQ, n, [f(*[17, 29, 41][: field.ngens()]) for f in G.list()]).is_invertible():
            return G


def hide(system: System, G: Any) -> dict[Any, Any]:
    """Return the system of the G Z, as a dictionary from variables to matrices."""
    ring = G.base_ring().ring()
    P = G.change_ring(ring)
    adjugate, determinant = P.adjugate(), P.determinant()
    hidden = {}
    for x, A in zip(ring.gens(), system):
        q = A.denominator()
        top = (P.derivative(x) * q + P * (A * q).change_ring(ring)) * adjugate
        hidden[x] = top / (q * determinant)
    return hidden


def _cleared(A: Any, ring: Any) -> tuple[Any, Any]:
    """Return polynomials and their denominator; products of fractions would be far slower."""
    q = ring(lcm(list({f.denominator() for f in A.list()})))
    entries = [ring(f.numerator()) * (q // ring(f.denominator())) for f in A.list()]
    return matrix(ring, A.nrows(), A.ncols(), entries), q


def is_stable(system: dict[Any, Any], rows: Any) -> bool:
    """Return whether the span of the rows, in reduced echelon form, holds its own solutions."""
    ring, pivots = rows.base_ring().ring(), [row.support()[0] for row in rows]
    W, w = _cleared(rows, ring)
    for x, A in system.items():
        P, q = _cleared(A, ring)
        image = W.derivative(ring(x)) * q - W * P.transpose()
        if image * w != image.matrix_from_columns(pivots) * W:
            return False
    return True


@dataclass
class Case:
    """A hidden system, and the sorted dimensions of its families of submodules for each d."""

    system: dict[Any, Any]
    families: dict[int, list[int]]


def case(name: str, variables: int = 2, seed: int = 0, dense: bool = False) -> Case:
    """Return the structure ``name`` behind a random change of basis."""
    system, families = structures(variables)[name]
    G = random_gauge(functions(variables), system[0].nrows(), seed, dense)
    return Case(hide(system, G), families)
