r"""
A relation with polynomial coefficients `c_0, \dots, c_r`, from its images modulo many primes

The images have a monic `c_r`, and are known to satisfy the relation. So the left side vanishes
modulo the product of the primes. Once that product exceeds a bound for it, it is zero.
"""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

import numpy as np

from ..aliases import Array
from ..runtime.parallel import ordered_map, workers
from ..runtime.progress import Progress
from .reconstruction import guess_rationals
from .residues import reduce

logger = logging.getLogger(__name__)

Task = TypeVar("Task")
# The primes that gave an image; the images ``[prime, coefficient, coordinate]``; how many failed.
Image = tuple[list[int], Array, int]
# The coordinates of the coefficients of each c_j.
IntegerRelation = list[list[int]]
# Bits by which the largest coefficient may exceed those of a sample.
_SLACK = 4
_SUMS = 3


def _guess(
    parts: list[Array], primes: list[int], denominator: int = 1
) -> tuple[IntegerRelation, int] | None:
    """The numerators and the denominator of ``parts[j][prime, coefficient, coordinate]``."""
    # From the leading coefficient down: the denominator appears little by little.
    residues = np.concatenate(parts, axis=1)[:, ::-1].reshape(len(primes), -1)
    if (found := guess_rationals(residues, primes, denominator, lattice=True)) is None:
        return None
    integers = iter(found[0][::-1])
    return [list(islice(integers, part[0].size)) for part in parts], found[1]


def _sample(c: Array, p: Array) -> Array:
    """Sums that have about the size, the content and the denominator of all the coefficients."""
    sums = [c[:, j::_SUMS].sum(axis=1, dtype=float) for j in range(min(_SUMS, c.shape[1]))]
    return reduce(np.stack(sums, axis=1), p) if sums else c


def _reconstruct(
    lengths: Sequence[int], images: Array, primes: list[int], bits: Callable[[IntegerRelation], int]
) -> tuple[IntegerRelation | None, int]:
    """The proved relation; or else the number of bits lacking, 0 if unknown."""
    parts, p = np.split(images, np.cumsum(lengths)[:-1], axis=1), np.array(primes)[:, None, None]
    room = math.prod(primes).bit_length() - 1
    # The small c_r comes first, and all the terms of the relation have about the same size.
    if not (last := _guess([parts[-1][:, :: -max(lengths[-1] // 24, 1)][:, ::-1]], primes)):
        return None, 0
    if not (sample := _guess([_sample(c, p) for c in parts], primes, last[1])):
        return None, max(bits([[]] * (len(parts) - 1) + last[0]) + 30 - room, 0)
    if (lacking := bits(sample[0]) + _SLACK - room) > 0:
        return None, lacking
    if not (whole := _guess(parts, primes, sample[1])):
        return None, 0
    return (None, lacking) if (lacking := bits(whole[0]) - room) > 0 else (whole[0], 0)


def lift_relation(
    image: Callable[[Task], Image],
    task: Callable[[int], tuple[int, Task]],
    batch: int,
    lengths: Sequence[int],
    bits: Callable[[IntegerRelation], int],
    guess: float,
) -> IntegerRelation | None:
    """
    Return the proved relation in integers, or ``None`` if most primes give no image.

    INPUT:

    - ``image`` -- does one task, perhaps in another process
    - ``task`` -- given a number, makes a task with at most so many new primes, and says how many
    - ``batch`` -- the number of primes that suits a task
    - ``lengths`` -- the numbers of terms of the `c_j`
    - ``bits`` -- bounds the left side, for a relation
    - ``guess`` -- an estimate of that bound

    EXAMPLES::

        sage: import numpy
        sage: from sage_symdiffop.modular.relations import lift_relation
        sage: primes = map(int, Primes()[30:99])
        sage: image = lambda p: ([p], numpy.array([[[int(Mod(2, p)/3)], [1]]], float), 0r)
        sage: lift_relation(image, lambda _: (1r, next(primes)), 1r, [1r, 1r], lambda _: 9r, 9r)
        [[2], [3]]
    """
    batch = min(max(batch, 1), 256)

    def tasks(count: int) -> Iterator[Task]:
        share = -(-count // max(workers(), (count - batch // 4) // batch + 1))
        while count > 0:
            taken, made = task(min(count, share))
            count -= taken
            yield made

    primes: list[int] = []
    images, failures, count = [], 0, int(guess) // 23 + 2
    # Where primes are dear, take too few: they mostly give c_r, which tells how many are needed.
    if count > batch:
        count = count * 2 // 3
    with Progress("linear dependence", "primes") as progress:
        while True:
            for kept, found, failed in ordered_map(image, tasks(count)):
                primes += kept
                images.append(found)
                failures += failed
                progress.update(len(kept))
                if failures > 3 * len(primes) + 3:
                    return None
            lacking = 0
            if primes:
                images = [np.concatenate(images)]
                relation, lacking = _reconstruct(lengths, images[0], primes, bits)
                if relation is not None:
                    logger.debug("relation proved with %d primes", len(primes))
                    return relation
            logger.debug("%d primes lack %d bits", len(primes), lacking)
            cheap = min(batch // 2, len(primes) // 2)
            count = lacking // 22 + 1 if lacking else max(len(primes) // 6, cheap, 2 * workers())
