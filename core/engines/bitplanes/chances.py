"""The probabilities of a step, in the forms that its trials read."""

from functools import lru_cache

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import Lanes, any_set, splat
from epiphase.core.compiled.random import WideRng
from epiphase.core.compiled.trials import BURST, Digits, at_least_once, digits_of, toss
from epiphase.core.engines.bitplanes.counts import Counts, divide_once
from epiphase.core.engines.cycle import Cycle

COMMON, CROWDED = range(2)


@lru_cache(maxsize=16)
def step_digits(cycle: Cycle) -> Digits:
    """COMMON has infection by 1 to 7 contacts, recovery and waning. CROWDED has infection by 8, 16 and 24 contacts."""
    by_contacts = at_least_once(cycle.infection_prob, 24)
    return digits_of([[*by_contacts[1:8], cycle.infectious.exit_prob, cycle.immune.exit_prob], by_contacts[8::8]])


@inlined
def fraction_trials(rng: WideRng, lanes: Lanes, contacts: Counts, degrees: Counts) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed, with probability contacts / degrees."""
    successes = before = splat(0)
    while any_set(lanes):
        for _ in range(BURST):
            contacts, digit = divide_once(contacts, degrees)
            rng, lanes, successes = toss(rng, lanes, successes, digit ^ before)
            before = digit
    return rng, successes
