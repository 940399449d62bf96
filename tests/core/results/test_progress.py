import pytest

from epiphase.core.results.progress import duration


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0, "0.0 s"), (1e-6, "1 ms"), (0.0312, "32 ms"), (0.1, "0.1 s"), (90, "90 s"), (150, "2.5 min"), (1e6, "12 days")],
)
def test_a_short_time_is_not_rounded_to_nothing(seconds, words):
    assert duration(seconds) == words
