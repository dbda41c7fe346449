"""
Interrupts that do no harm

Sage answers Ctrl-C and ``alarm`` by jumping out of the C code that is running. A loop of small
polynomial operations spends much of its time in ``malloc``, and a jump from there corrupts the
heap. Such a loop has no need of the jump: it can be stopped between two operations.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import takewhile
from traceback import walk_stack
from types import FrameType
from typing import Any

from cysignals.pysignals import getossignal, setsignal
from cysignals.signals import python_check_interrupt

from .lost_signals import lasting_interrupts, send_again, watched_interrupt
from .threads import in_main_thread, require_main_thread

# The handlers that only raise an interrupt. Python does not see Sage's handler of the alarm.
_ORDINARY: dict[int, tuple[Any, ...]] = {
    signal.SIGINT: (python_check_interrupt, signal.default_int_handler),
    signal.SIGALRM: (signal.SIG_DFL,),
}
# The methods by which any loader of importlib makes a module.
_LOADING = ("create_module", "exec_module")
# The ordinary handlers, in Python and in the system, while they are replaced.
_saved: dict[int, tuple[Any, Any]] = {}
# The frame that has opened the gentle block, in a list that is emptied when the block ends.
_opener: list[FrameType] = []
# While deferred_interrupts is in force, the list of the signals that have come.
_deferred: list[list[int]] = []


def _restore() -> None:
    for number, handlers in list(_saved.items()):
        setsignal(number, *handlers)
    _saved.clear()


def _replace() -> None:
    for number, ordinary in _ORDINARY.items():
        if (handler := signal.getsignal(number)) in ordinary:
            _saved[number] = handler, getossignal(number)
            signal.signal(number, _interrupt)


def _is_importing() -> bool:
    frames = takewhile(lambda frame: frame not in _opener, _stack())
    return any(frame.f_code.co_name in _LOADING for frame in frames)


def _stack() -> Iterator[FrameType]:
    return (frame for frame, _ in walk_stack(sys._getframe(1)))


def _interrupt(number: int, frame: Any) -> None:
    if _deferred:
        _deferred[-1].append(number)
        return
    # A compiled module whose import is cut short may be unusable for good.
    if _is_importing() and send_again(number):
        return
    _restore()
    # A signal that Sage took just before the handlers changed arrives here as SIGINT.
    python_check_interrupt(number, frame)
    raise watched_interrupt(number, partial(_repeat_if_lost, number, _opener))


def _repeat_if_lost(number: int, opener: list[FrameType]) -> None:
    """An interrupt that dies inside the gentle block was lost."""
    if any(frame in opener for frame in _stack()):
        if not _saved:
            _replace()
        send_again(number)


os.register_at_fork(after_in_child=_restore)


def is_gentle() -> bool:
    """
    Return whether :func:`gentle_interrupts` is in force; asking costs less than entering it again.

    EXAMPLES::

        sage: from sage_symdiffop.runtime.interrupts import is_gentle
        sage: is_gentle()
        False
    """
    return bool(_saved)


@contextmanager
def gentle_interrupts() -> Iterator[None]:
    """
    Let Ctrl-C and ``alarm`` take effect only between calls to C, all of which should be short.

    A handler that the program has set itself is left alone: it runs between calls anyway.

    EXAMPLES::

        sage: from sage_symdiffop.runtime.interrupts import gentle_interrupts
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
    global _opener
    if _saved or not in_main_thread():
        yield
        return
    with lasting_interrupts():
        # Above this generator is contextlib's __enter__.
        opener = _opener = [sys._getframe(2)]
        try:
            _replace()
            yield
        finally:
            opener.clear()
            _restore()


@contextmanager
def prompt_interrupts(long: bool = True) -> Iterator[None]:
    """
    Suspend :func:`gentle_interrupts` around a call to PARI, which is safe to leave, if ``long``.

    EXAMPLES::

        sage: from sage_symdiffop.runtime.interrupts import gentle_interrupts, prompt_interrupts
        sage: import signal
        sage: before = signal.getsignal(signal.SIGINT)
        sage: with gentle_interrupts(), prompt_interrupts():
        ....:     signal.getsignal(signal.SIGINT) is before
        True
    """
    global _opener
    require_main_thread()
    if not long or not _saved:
        yield
        return
    opener = _opener
    _restore()
    try:
        yield
    finally:
        # A gentle block inside this one has come and gone.
        _opener = opener
        _replace()


@contextmanager
def deferred_interrupts() -> Iterator[None]:
    """
    Put off Ctrl-C and ``alarm`` until the end of a short block that must not be cut in two.

    EXAMPLES::

        sage: from sage_symdiffop.runtime.interrupts import deferred_interrupts
        sage: import signal
        sage: try:
        ....:     with deferred_interrupts():
        ....:         signal.raise_signal(signal.SIGALRM)
        ....:         print("finished")
        ....: except AlarmInterrupt:
        ....:     print("stopped")
        finished
        stopped
    """
    if not in_main_thread():
        yield
        return
    arrived: list[int] = []
    with gentle_interrupts():
        try:
            _deferred.append(arrived)
            yield
        finally:
            _deferred.clear()
            if arrived:
                _interrupt(arrived[0], None)
