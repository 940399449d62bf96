"""Which of a test's cases `make test` runs. The others wait for `make verify`."""

import pytest


def long(*values, id=None):
    return pytest.param(*values, id=id, marks=pytest.mark.verify)


def quick_only(cases, *quick):
    """All the cases, of which only those named are quick."""
    assert all(case in cases for case in quick)
    return [case if case in quick else long(case) for case in cases]


def quick_except(cases, *slow):
    assert all(case in cases for case in slow)
    return [long(case) if case in slow else case for case in cases]
