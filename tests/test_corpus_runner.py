"""The corpus runner tells right from wrong, and survives cases that hang or crash."""

import json
import os
import time

import pytest
from sage.all import QQ, Factorization

from benchmarks import checks, corpus, report
from benchmarks.isolation import Job, WrongAnswer, run_all, run_fastest
from sage_symdiffop import DifferentialOperators, examples

R, x, Dx = DifferentialOperators(QQ, "x")


def raising(error):
    def compute(_):
        raise error

    return compute


def test_every_way_to_end():
    endings = [
        ("right", lambda data: data + 1),
        ("wrong", lambda data: data),
        ("undecided", raising(NotImplementedError("open"))),
        ("error", raising(ValueError("bug"))),
        ("error", lambda _: os._exit(3)),
        ("timed-out", lambda _: time.sleep(60)),
    ]
    jobs = [
        Job(lambda: 1, compute, lambda _, answer: checks.expect("it", answer, 2), limit)
        for status, compute in endings
        for limit in [0.2 if status == "timed-out" else 60]
    ]
    assert [outcome.status for outcome in run_all(jobs, 2)] == [status for status, _ in endings]


def test_a_long_answer_comes_back():
    (outcome,) = run_all([Job(int, lambda _: "7" * 10**6, lambda _, answer: answer, 60)])
    assert outcome.value == "7" * 10**6


@pytest.mark.parametrize("largest", [0, 100])
def test_the_riccati_check(largest):
    # y = exp(sqrt(x)) has u^2 = 1/(4x).
    L, u = 4 * x * Dx**2 + 2 * Dx - 1, R.base_ring()["u"].gen()
    for multiple in L, (Dx - x) * L, (Dx**2 + 1 / x) * L:
        checks.check_riccati(multiple, u**2 - 1 / (4 * x), largest)
        for wrong in u**2 - 1 / (5 * x), (u**2 - 1 / (4 * x)) ** 2, u - x:
            with pytest.raises(WrongAnswer):
                checks.check_riccati(multiple, wrong, largest)


def test_the_solution_check():
    # The second solution is an integral; both verify themselves, against their own operator.
    for y in (Dx**2 + x * Dx + 1).liouvillian_solutions():
        checks.check_solution(Dx**2 + x * Dx + 1, y)
        with pytest.raises(WrongAnswer, match="formula"):
            checks.check_solution(Dx**2 + x * Dx + 2, y)


def test_the_factorization_check():
    def product(*factors):
        return Factorization([(f, 1) for f in factors], sort=False, simplify=False)

    assert checks.check_factorization(Dx * (Dx**2 - x), product(Dx, Dx**2 - x)) == [1, 2]
    with pytest.raises(WrongAnswer):
        checks.check_factorization(Dx * (Dx**2 - x), product(Dx**2 - x, Dx))


def test_the_power_check():
    checks.check_symmetric_power(examples.airy(), 2, Dx**3 - 4 * x * Dx - 2)
    with pytest.raises(WrongAnswer):
        checks.check_symmetric_power(examples.airy(), 2, Dx**3 - 4 * x * Dx - 3)


@pytest.mark.parametrize("order, status", [(3, 0), (4, 1)])
def test_exit_status(tmp_path, capsys, order, status):
    case = {"coefficients": ["-x", "0", "1"], "symmetric_powers": {"2": {"order": order}}}
    (tmp_path / "papers.json").write_text(json.dumps({"airy": case}))
    assert corpus.main([str(tmp_path)]) == status
    assert f"{1 - status} passed, {status} failed" in capsys.readouterr().out


def test_means_bounds_and_disagreements():
    def row(ours, theirs, status="right", value=1):
        return {
            "ours": {"status": "right", "value": 1, "seconds": ours, "megabytes": 1},
            "peer": {"status": status, "value": value, "seconds": theirs, "megabytes": 1},
        }

    rows = {"a": row(1, 2), "b": row(1, 8, value=2), "c": row(1, 32, "timed-out", "no answer")}
    section = {"title": "T", "target": 3, "target_peer": "peer", "peers": {"peer": "1"}}
    results = {"t": {**section, "rows": rows, "conditions": "here"}}
    assert "4 (2)" in report.summary_text(results) and "> 8 (3)" in report.summary_text(results)
    assert report.failures(results) == ["t b: 1 but peer has 2"]


def test_a_failure_in_a_repeated_run_is_kept(tmp_path):
    mark = tmp_path / "ran"

    def finish(data, answer):
        if mark.exists():
            raise WrongAnswer("the second run")
        mark.touch()

    (outcome,) = run_fastest([Job(int, int, finish, 60)])
    assert (outcome.status, outcome.value) == ("wrong", "the second run")
