"""
Interrupts between calls to FLINT, not inside them

Sage answers Ctrl-C and ``alarm`` by jumping out of the C code that is running. A loop of small
polynomial operations spends much of its time in ``malloc``, and a jump from there corrupts the
heap. Such a loop has no need of the jump: it can be stopped between two operations.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cysignals.pysignals import getossignal, setsignal
from cysignals.signals import AlarmInterrupt, python_check_interrupt

# Sage's handlers, in Python and in the system, while they are replaced.
_saved: dict[int, tuple[Any, Any]] = {}


def _restore() -> None:
    for number, handlers in list(_saved.items()):
        setsignal(number, *handlers)
    _saved.clear()


def _replace() -> None:
    for number in (signal.SIGINT, signal.SIGALRM):
        handler = signal.getsignal(number)
        if number == signal.SIGINT or handler == signal.SIG_DFL:
            _saved[number] = handler, getossignal(number)
            signal.signal(number, _interrupt)


def _interrupt(number: int, frame: Any) -> None:
    _restore()
    # A signal that Sage took just before the handlers changed arrives here as SIGINT.
    python_check_interrupt(number, frame)
    raise AlarmInterrupt if number == signal.SIGALRM else KeyboardInterrupt


def _sage_has_the_signals() -> bool:
    name = getattr(signal.getsignal(signal.SIGINT), "__name__", "")
    in_main_thread = threading.current_thread() is threading.main_thread()
    return in_main_thread and name == "python_check_interrupt"


os.register_at_fork(after_in_child=_restore)


@contextmanager
def gentle_interrupts() -> Iterator[None]:
    """
    Let Ctrl-C and ``alarm`` take effect only between calls to C, all of which should be short.

    Handlers other than Sage's own are left alone.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.interrupts import gentle_interrupts
        sage: f = polygen(QQ) + 2^100
        sage: try:
        ....:     with gentle_interrupts():
        ....:         alarm(0.01)
        ....:         while True:
        ....:             g = f * f
        ....: except AlarmInterrupt:
        ....:     print("stopped")
        stopped
    """
    if _saved or not _sage_has_the_signals():
        yield
        return
    try:
        _replace()
        yield
    finally:
        _restore()


@contextmanager
def prompt_interrupts(long: bool = True) -> Iterator[None]:
    """
    Suspend :func:`gentle_interrupts` around a call to PARI, which is safe to leave, if ``long``.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.interrupts import gentle_interrupts, prompt_interrupts
        sage: import signal
        sage: before = signal.getsignal(signal.SIGINT)
        sage: with gentle_interrupts(), prompt_interrupts():
        ....:     signal.getsignal(signal.SIGINT) is before
        True
    """
    if not long or not _saved or threading.current_thread() is not threading.main_thread():
        yield
        return
    _restore()
    try:
        yield
    finally:
        _replace()
