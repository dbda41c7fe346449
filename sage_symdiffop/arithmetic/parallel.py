"""
Independent tasks, one for each prime, on any :class:`concurrent.futures.Executor`.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_EXECUTOR: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextmanager
def running_on(executor: Executor | None) -> Iterator[None]:
    """
    Send the work for different primes to ``executor`` inside this context.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.parallel import ordered_map, running_on
        sage: with running_on(None):
        ....:     list(ordered_map(abs, [-1, 2]))
        [1, 2]
    """
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError("executor must be a concurrent.futures.Executor")
    token = _EXECUTOR.set(executor or _EXECUTOR.get())
    try:
        yield
    finally:
        _EXECUTOR.reset(token)


def ordered_map(task: Callable[[Any], Any], items: Iterable[Any]) -> Generator[Any, None, None]:
    """
    Yield ``task(item)`` for each of ``items``, which may be endless, in their order.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.parallel import ordered_map
        sage: list(ordered_map(abs, [-1, 2]))
        [1, 2]
    """
    executor = _EXECUTOR.get()
    if executor is None:
        yield from map(task, items)
        return
    pending: deque[Future[Any]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(task, item))
            if len(pending) > 2 * (os.cpu_count() or 1):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
