"""``--sample`` shortens a run on a second Sage: each test stays, with fewer of its many cases."""

from collections import defaultdict

_MOST_CASES = 6


def pytest_addoption(parser):
    text = f"run at most {_MOST_CASES} cases of each test, evenly spread"
    parser.addoption("--sample", action="store_true", help=text)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("sample"):
        return
    tests = defaultdict(list)
    for item in items:
        # Long cases are counted apart, so that they take no place of the others.
        tests[item.nodeid.partition("[")[0], bool(item.get_closest_marker("long"))].append(item)
    # Every stored file has to open on every Sage.
    kept = {
        item
        for (name, _), cases in tests.items()
        for item in cases[:: 1 if "test_saving" in name else -(-len(cases) // _MOST_CASES)]
    }
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]
