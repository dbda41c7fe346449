"""The README's example prints what it shows."""

import doctest
import re
from pathlib import Path

import sage.all
from sage.repl.preparse import preparse


def test_example():
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    session = re.search(r"```\n(sage: .*?)```", readme, re.DOTALL)[1]
    python = re.sub(r"sage: (.*)", lambda line: ">>> " + preparse(line[1]), session)
    test = doctest.DocTestParser().get_doctest(python, dict(vars(sage.all)), "README", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 5 and not failed
