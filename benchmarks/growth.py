"""Work that is timed without a peer: growth along each axis, large cases, two cores."""

import multiprocessing
import random
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import Any

from sage.all import QQ, prod

from sage_symdiffop import DifferentialOperators, examples, survey

from .checks import check_factorization, check_symmetric_power, expect, require
from .isolation import Job

LIMIT = 600


def _size(operators: list[Any]) -> str:
    """Describe the size of an answer by the bits of its numbers."""
    polynomials = [f for L in operators for c in L.list() for f in (c.numerator(), c.denominator())]
    bits = sum(q.height().nbits() for f in polynomials for c in f.list() for q in c.list())
    return f"{bits // 8:,} bytes"


def _power(make: Callable[[], Any], m: int) -> Job:
    def finish(L: Any, S: Any) -> str:
        check_symmetric_power(L, m, S)
        return f"order {S.order()}, {_size([S])}"

    return Job(make, lambda L: L.symmetric_power(m), finish, LIMIT)


def _factor(make: Callable[[], Any], orders: list[int]) -> Job:
    def finish(L: Any, factorization: Any) -> str:
        expect("the list of orders", check_factorization(L, factorization), sorted(orders))
        return f"{len(orders)} factors, {_size([f for f, _ in factorization])}"

    return Job(make, lambda L: L.factor(), finish, LIMIT)


def _random(order: int, degree: int, bits: int, seed: int = 0) -> Any:
    rng = random.Random(seed)
    polynomials = [
        QQ["x"]([rng.choice((-1, 1)) * rng.randint(1, 2**bits) for _ in range(degree + 1)])
        for _ in range(order + 1)
    ]
    return DifferentialOperators(QQ, "x")[0](polynomials)


def _lclm(order: int) -> Job:
    def finish(pair: list[Any], M: Any) -> str:
        expect("the order", M.order(), 2 * order)
        require(all(M % L == 0 for L in pair), "the result is not a common multiple")
        return f"order {M.order()}, {_size([M])}"

    return Job(
        lambda: [_random(order, 2, 4, seed) for seed in (1, 2)],
        lambda pair: pair[0].lclm(pair[1]),
        finish,
        LIMIT,
    )


def _hypergeometric_product(factors: int) -> Any:
    """Multiply Gauss operators that are irreducible, as no upper minus lower parameter is whole."""
    parameters = [(QQ(k) / 11, QQ(k + 1) / 13, QQ(k) / 17) for k in range(1, factors + 1)]
    return prod(examples.gauss(*abc) for abc in parameters)


def _many_singularities(points: int) -> Any:
    _, x, Dx = DifferentialOperators(QQ, "x")
    left = Dx - sum(QQ(1) / 3 / (x - k) for k in range(points))
    return left * (Dx - sum(QQ(k % 4 + 1) / 5 / (x - k) for k in range(points)))


def _exponent_difference(n: int) -> Any:
    """Return a Gauss operator with a polynomial solution of degree n."""
    return examples.gauss(-n, QQ(1) / 3, QQ(1) / 5)


def growth_jobs() -> dict[str, Job]:
    """Return a job at the usual size, and one at ten times the size, for each axis."""
    axes: list[tuple[str, int, Callable[[int], Job]]] = [
        ("power: D2^{}", 20, lambda m: _power(examples.D2, m)),
        ("order: lclm of two of order {}", 3, _lclm),
        ("degree: Sym^2 of order 3, degree {}", 4, lambda d: _power(partial(_random, 3, d, 4), 2)),
        ("bits: Sym^3 of order 3, {} bits", 16, lambda b: _power(partial(_random, 3, 2, b), 3)),
        (
            "singularities: factor with {} points",
            4,
            lambda n: _factor(partial(_many_singularities, n), [1, 1]),
        ),
        (
            "exponent difference: factor with {}",
            100,
            lambda n: _factor(partial(_exponent_difference, n), [1, 1]),
        ),
    ]
    return {name.format(n): job(n) for name, usual, job in axes for n in (usual, 10 * usual)}


def reach_jobs() -> dict[str, Job]:
    """Return the large cases, each meant to end within ten minutes."""
    rows = [("D2", 200), ("G168", 21), ("F36", 12), ("Lt", 7), ("PSL3", 3)]
    jobs = {f"{name}^{m}": _power(getattr(examples, name), m) for name, m in rows}
    jobs["factor a product of order 16"] = _factor(partial(_hypergeometric_product, 8), [2] * 8)
    return jobs


def _on_cores(job: Job, cores: int) -> Job:
    """Return ``job``, whose computation takes an executor as well, on a pool or without one."""

    def prepare() -> tuple[Any, Any]:
        data = job.prepare()
        if cores == 1:
            return data, None
        pool = ProcessPoolExecutor(cores, mp_context=multiprocessing.get_context("fork"))
        pool.submit(int).result()
        return data, pool

    def finish(pair: tuple[Any, Any], result: Any) -> str:
        return job.finish(pair[0], result)

    return Job(prepare, job.compute, finish, LIMIT)


def _shared_power(make: Callable[[], Any], m: int) -> Job:
    return replace(
        _power(make, m), compute=lambda pair: pair[0].symmetric_power(m, executor=pair[1])
    )


def _survey(size: int, m: int) -> Job:
    def finish(operators: list[Any], powers: list[Any]) -> str:
        for L, S in zip(operators, powers):
            check_symmetric_power(L, m, S)
        return f"{len(powers)} powers"

    return Job(
        lambda: [_random(3, 3, 4, seed) for seed in range(size)],
        lambda pair: survey(methodcaller("symmetric_power", m), pair[0], executor=pair[1]),
        finish,
        LIMIT,
    )


def parallel_jobs() -> dict[str, Job]:
    """Return each job twice: serial, then on a pool of two processes."""
    jobs = {
        "G168^18": _shared_power(examples.G168, 18),
        "Lt^9": _shared_power(examples.Lt, 9),
        "survey of 12 sixth powers": _survey(12, 6),
    }
    return {
        f"{name}, {label}": _on_cores(job, cores)
        for name, job in jobs.items()
        for cores, label in ((1, "1 core"), (2, "2 cores"))
    }
