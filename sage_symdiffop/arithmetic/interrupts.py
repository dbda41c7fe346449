"""
Interrupts that are neither lost nor harmful

Sage answers Ctrl-C and ``alarm`` by jumping out of the C code that is running. A loop of small
polynomial operations spends much of its time in ``malloc``, and a jump from there corrupts the
heap. Such a loop has no need of the jump: it can be stopped between two operations.

Python drops an exception that is raised in a finalizer or in the callback of a weak reference. A
signal that arrives during a garbage collection is raised in just such code, and has to be repeated.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_tb
from typing import Any

from cysignals.pysignals import getossignal, setsignal
from cysignals.signals import AlarmInterrupt, python_check_interrupt

# Sage's handlers, in Python and in the system, while they are replaced.
_saved: dict[int, tuple[Any, Any]] = {}
# Seconds before a dropped signal is sent again: at once, it would only hit the next finalizer.
_REPEAT_AFTER = 0.02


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


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _sage_has_the_signals() -> bool:
    name = getattr(signal.getsignal(signal.SIGINT), "__name__", "")
    return _in_main_thread() and name == "python_check_interrupt"


os.register_at_fork(after_in_child=_restore)


class _Repeater:
    """A ``sys.unraisablehook`` that sends dropped interrupts again, and passes on the rest."""

    def __init__(self) -> None:
        self.previous = sys.unraisablehook
        self.timers: list[threading.Timer] = []

    def __call__(self, dropped: Any) -> None:
        if dropped.exc_type not in (KeyboardInterrupt, AlarmInterrupt) or not _in_main_thread():
            self.previous(dropped)
            return
        # The handler has put Sage's back, but the gentle block goes on.
        if any(frame.f_code is _interrupt.__code__ for frame, _ in walk_tb(dropped.exc_traceback)):
            _replace()
        number = signal.SIGALRM if dropped.exc_type is AlarmInterrupt else signal.SIGINT
        timer = threading.Timer(_REPEAT_AFTER, signal.pthread_kill, (threading.get_ident(), number))
        timer.start()
        self.timers.append(timer)


@contextmanager
def lasting_interrupts() -> Iterator[None]:
    """
    Let Ctrl-C and ``alarm`` stop this block even if they strike in a finalizer.

    EXAMPLES::

        sage: from sage_symdiffop.arithmetic.interrupts import lasting_interrupts
        sage: class Slow:
        ....:     def __del__(self):
        ....:         alarm(0.01); sleep(60)
        sage: try:
        ....:     with lasting_interrupts():
        ....:         _ = Slow(); del _
        ....: except AlarmInterrupt:
        ....:     print("stopped")
        stopped
    """
    if isinstance(sys.unraisablehook, _Repeater) or not _in_main_thread():
        yield
        return
    repeater = _Repeater()
    try:
        sys.unraisablehook = repeater
        yield
    finally:
        sys.unraisablehook = repeater.previous
        # No signal may come after the block, where the caller has stopped waiting for one.
        for timer in repeater.timers:
            timer.join()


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
    with lasting_interrupts():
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
    if not long or not _saved or not _in_main_thread():
        yield
        return
    _restore()
    try:
        yield
    finally:
        _replace()
