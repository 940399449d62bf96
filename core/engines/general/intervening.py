"""What a change of the agenda does to a replica of the general engine."""

import numpy as np

from epiphase.core.compiled.compiler import routine
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng
from epiphase.core.engines.general.rules import Rules
from epiphase.core.engines.general.state import Population, move
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import SEED, Tally
from epiphase.core.networks.contacts import Nodes

_NEVER = 1e300
"""The mean wait under a factor of 0. An infinite one would give no number where it meets a 0."""


@routine
def rescale(rules: Rules, population: Population, factor: float) -> None:
    """Put that factor on every transmission, in place of the one before."""
    population.clock[0]["factor"] = factor
    for transmission in rules.transmissions:
        transmission["strength"] = transmission["own_strength"] * factor
        transmission["wait"] = min(transmission["own_wait"] / factor, _NEVER) if factor else _NEVER
    for compartment in rules.compartments:
        compartment["send_rate"] = 0
        for send in rules.sends[np.int64(compartment["first_send"]) : np.int64(compartment["end_send"])]:
            compartment["send_rate"] += rules.transmissions[send]["strength"]
    for group in population.groups:
        group["weight"] = group["exit_rate"] + group["reach"] * rules.compartments[group["compartment"]]["send_rate"]


@routine
def immunize(job: Job, rules: Rules, population: Population, tally: Tally, nodes: Nodes, rng: Rng) -> None:
    """Immunize those of the nodes whom a vaccine reaches."""
    for node in nodes:
        if rules.compartments[population.states[node]]["immunizable"]:
            move(job, rules, population, tally, signed(node), len(rules.compartments) - 1, SEED, rng)
