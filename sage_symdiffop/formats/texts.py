"""
From a text to an equation: choose the statement, settle the names and the ring, then parse
"""

from typing import Any

from sage.all import QQ

from .domains import _generators, _operators
from .errors import _Refusal, _Source
from .evaluation import _words
from .parser import _Parser, _Step
from .tokens import _label, _statement, _Token, _tokenize
from .vocabulary import _find_unknown, _find_variable, _Vocabulary


def _without_label(tokens: list[_Token], declared: set[str]) -> list[_Token]:
    """Drop ``L :=``; also ``L =``, unless that could be one side of an equation."""
    name, length = _label(tokens)
    rest = tokens[length:]
    if name and tokens[length - 1][0] == "=":
        if not any(token[0] == "=" for token in rest):
            known = name in declared or name in _Vocabulary("x", "tyz", None, None).roles
            if known or any(t[1] == name for t in rest) or _find_unknown(rest, declared)[0]:
                return tokens
    if not rest:
        raise _Refusal("nothing is assigned", tokens[-1][2])
    return rest


def _text_program(
    source: _Source,
    ring: Any,
    variable: str | None = None,
    parameters: Any = (),
    unknown: str | None = None,
    name: str | None = None,
) -> tuple[Any, list[_Step]]:
    """The ring (``ring``, or one made to fit) and the program of the text."""
    with source:
        text, tokens = _tokenize(source)
        if ring is None:
            scalars = {*parameters, *([variable] if variable else [])}
        else:
            scalars = {*_generators(ring.base_ring()), ring.variable_name()}
        tokens = _without_label(_statement(tokens, name), scalars)
        unknown, at = (unknown, None) if unknown else _find_unknown(tokens, scalars)
        if unknown in scalars:
            raise _Refusal(
                f"'{unknown}' is differentiated like an unknown function, but it is already "
                "the variable, a parameter or the derivation",
                at,
            )
        if ring is None:
            variable = variable or _find_variable(tokens, unknown, scalars)
            if not (variable.isidentifier() and variable[0].isalpha()):
                raise _Refusal(f"{variable!r} cannot be the name of the variable")
            ring = _operators(QQ, variable, parameters)
        return ring, _Parser(text, tokens, _words(ring, unknown)).parse()
