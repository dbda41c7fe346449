"""The benchmark of differential modules: all submodules of hidden block structures."""

from functools import partial
from typing import Any

from sage_symdiffop import DifferentialModule

from .checks import expect, require
from .isolation import Job
from .module_systems import Case, case, is_stable, structures


def _compute(data: Case) -> dict[int, list[Any]]:
    M = DifferentialModule.from_system(data.system)
    return {d: [(F.dimension(), F.an_element()) for F in M.submodules(d)] for d in data.families}


def _finish(data: Case, answer: dict[int, list[Any]]) -> str:
    for d, found in answer.items():
        expect(f"the families for d = {d}", sorted(k for k, _ in found), data.families[d])
        for _, N in found:
            require(
                N.dimension() == d and is_stable(data.system, N.basis_matrix()), "not a submodule"
            )
    return f"{sum(map(len, answer.values()))} families"


def jobs() -> dict[str, Job]:
    """Return the jobs in two variables: all submodules of every dimension, in 5 s or a minute."""
    limits = {"4": 5, "6": 60}
    return {
        name + suffix: Job(
            partial(case, name, dense=bool(suffix)), _compute, _finish, limits[name[0]]
        )
        for name in structures(2)
        for suffix in ("", "-dense")
        if name[0] in limits
    }
