"""
Operators in other forms: text and files, symbolic equations, other packages' operators, pictures.

Every input becomes a postfix program (``tokens``, ``parser``, ``trees``), which one interpreter
expands. Nothing is ever passed to ``eval``.
"""
