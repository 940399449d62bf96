import itertools
import math

import numba
import numpy as np
import pytest
from scipy import stats

from epiphase.core.compiled.lanes import WORDS, store
from epiphase.core.compiled.random import (
    below,
    exponential,
    failures,
    gap_scale,
    load_wide,
    new_rng,
    random_lanes,
    random_word,
    seed,
    stream_key,
    uniform,
)
from tests.core.agreement import FALSE_ALARM, assert_frequencies, assert_near
from tests.core.naive.xoshiro import xoshiro256pp


@numba.njit
def fill_words(words, rng):
    for index in range(len(words)):
        words[index] = random_word(rng)


@numba.njit
def fill_lanes(words, state):
    wide = load_wide(state)
    for at in range(0, len(words), WORDS):
        wide, lanes = random_lanes(wide)
        store(words, at, lanes)


@numba.njit
def fill_draws(draws, rng, scale):
    for row in range(len(draws)):
        draws[row, 0], draws[row, 1] = exponential(rng), uniform(rng)
        draws[row, 2], draws[row, 3] = below(rng, 7), failures(rng, scale)


@numba.njit
def fill_openings(draws, key, rng):
    for stream in range(len(draws)):
        seed(rng, key, stream)
        draws[stream] = uniform(rng)


def draws_of(count, probability=0.5):
    draws = np.empty((count, 4))
    fill_draws(draws, stream_key("test"), gap_scale(probability))
    return draws.T


def test_the_twin_gives_the_first_word_that_the_definition_does():
    assert next(xoshiro256pp([1, 2, 3, 4])) == ((1 + 4) << 23) + 1


def test_the_generator_is_xoshiro256pp():
    words = np.empty(1000, np.uint64)
    fill_words(words, stream_key("test"))
    assert words.tolist() == list(itertools.islice(xoshiro256pp(stream_key("test")), len(words)))


def test_each_lane_is_an_sfc64_of_its_own():
    state = np.array([stream_key("lane", lane) for lane in range(WORDS)]).T.copy()
    state[3] = 1
    words = np.empty((200, WORDS), np.uint64)
    fill_lanes(words.ravel(), state.ravel())
    for lane in range(WORDS):
        numpy_s = np.random.SFC64()
        numpy_s.state = numpy_s.state | {"state": {"state": state[:, lane].copy()}}
        assert words[:, lane].tolist() == numpy_s.random_raw(len(words)).tolist()


def test_the_exponential_has_its_law_into_the_tail():
    values = draws_of(4_000_000)[0]
    walls = np.concatenate([np.linspace(0, 0.1, 20, endpoint=False), np.arange(0.1, 11, 0.05), [np.inf]])
    assert_frequencies(np.histogram(values, walls)[0], -np.diff(np.exp(-walls)))
    assert_near(values.mean(), 1, 1 / math.sqrt(len(values)))
    tail = values[values > 7.5] - 7.5
    assert_near(tail.mean(), 1, 1 / math.sqrt(len(tail)))


def test_uniform_numbers_and_indices_are_uniform():
    _, fractions, indices, _ = draws_of(200_000)
    assert stats.kstest(fractions, "uniform").pvalue > FALSE_ALARM
    assert_frequencies(np.bincount(indices.astype(int)), np.full(7, 1 / 7))


@pytest.mark.parametrize("probability", [0.01, 0.3, 0.95])
def test_failures_are_geometric(probability):
    counts = np.bincount(np.minimum(draws_of(200_000, probability)[3], 300).astype(int), minlength=301)
    assert_frequencies(counts, [*(probability * (1 - probability) ** np.arange(300)), (1 - probability) ** 300])


def test_a_sure_trial_never_fails_and_an_impossible_one_outlasts_any_duration():
    assert not draws_of(1000, 1.0)[3].any()
    assert draws_of(1000, 0.0)[3].min() > 1e12


def test_consecutive_streams_open_independently():
    draws = np.empty(400_000)
    fill_openings(draws, stream_key("test"), new_rng())
    cells = (draws * 16).astype(int).reshape(-1, 2) @ [16, 1]
    assert_frequencies(np.bincount(cells), np.full(256, 1 / 256))
