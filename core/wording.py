"""Phrases for messages: a user's text as it is quoted, counts, and what an unknown name may have meant."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

# The words of textbooks and of other programs, after the names in a spec that they may stand for.
# A word points only to the names that exist where it was written, so one row serves every model and network.
_ROWS = {
    "infection_rate infection_prob": "beta β tau τ lambda λ transmission transmission_rate transmission_prob "
    "transmission_probability transmissibility contact_rate spreading_rate infectivity",
    "recovery_rate recovery_prob": "gamma γ delta δ mu μ recovery removal_rate healing_rate cure_rate",
    "onset_rate onset_prob": "sigma σ epsilon incubation_rate progression_rate latency_rate",
    "waning_rate waning_prob": "omega ω xi ξ immunity_loss immunity_loss_rate loss_of_immunity",
    "latent_period": "incubation incubation_period incubation_time latency exposed_period",
    "infectious_period": "recovery_time recovery_period infection_duration infectious_time",
    "immune_period": "immunity immunity_duration refractory_period",
    "nodes side": "n size num_nodes n_nodes number_of_nodes population population_size vertices",
    "side": "l length width nodes",
    "mean_degree degree neighbors_per_side": "k average_degree avg_degree",
    "rewiring_prob shortcut_prob mean_degree infection_prob": "p",
    "rewiring_prob": "beta β",
    "edges_per_node": "m",
    "exponent": "gamma γ alpha α",
    "dimensions": "d dim",
    "num": "step steps step_size by increment n count points",
    "start low": "from min minimum begin lower",
    "stop high": "to max maximum end upper",
    "duration": "t tmax t_max time steps timesteps time_steps max_time days",
    "burn_in": "warmup warm_up transient",
    "replicas": "runs n_runs trials repeats repetitions replicates realizations simulations iterations",
    "seed": "random_seed random_state rng",
    "network": "graph",
    "infected_count infected_fraction": "i0 infected initial_infected seeds",
    "infected_fraction": "rho ρ",
    "attack_rate total_infections outbreak_probability": "outbreak_size final_size epidemic_size final_outbreak_size "
    "final_epidemic_size total_infected cumulative_incidence cases",
    "peak_prevalence": "peak peak_infected max_prevalence",
    "extinction_time": "lifetime outbreak_duration epidemic_duration",
    "outbreak_sizes": "size_distribution final_sizes",
    "reproduction_number": "r r0 rt r_t reff",
    "transmissions": "transmission_tree infection_tree",
    "interventions": "intervention controls policies",
    "immunize": "vaccinate vaccination vaccine immunise immunization immunisation",
    "scale_transmission": "lockdown distancing social_distancing masks npi",
    "seasonal": "season seasonality forcing",
    "isolation": "isolate quarantine",
    "fraction": "coverage share proportion",
    "at": "start from time day",
    "until": "end stop to",
    "erdos_renyi": "er gnp random poisson",
    "watts_strogatz newman_watts": "small_world ws",
    "barabasi_albert": "ba preferential_attachment",
    "scale_free": "power_law",
    "lattice": "grid square",
    "complete": "well_mixed fully_connected",
    "uploaded": "file edge_list csv",
}
_SLIP = 0.88
"""How alike a misspelt word must be. Lower, and our own names would pass for these."""


TRUTHS = ("true", "false", "yes", "no", "on", "off", "1", "0")
"""The words that an option takes for true and false."""

EXPONENT_SYMBOLS = {"delta": "δ", "theta": "θ", "z": "z"}


def cut_short(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def shown(value: object) -> str:
    """Quote a piece of a user's input for a message, and cut it short."""
    return repr(cut_short(value, 60)) if isinstance(value, str) else cut_short(repr(value), 60)


def assignments(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in parameters.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Another user's text must not steer a terminal, or break a figure."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def suggest(name: object, known: Iterable[str]) -> str:
    """The fix for an unknown name: those that it is a usual word for, the nearest in spelling, or else all of them."""
    word, names = str(name)[:100], list(known)
    close = _meant_by(word, names) or get_close_matches(word, names, n=1)
    return f"did you mean {' or '.join(close)}?" if close else f"use one of {', '.join(names)}"


def _meant_by(word: str, known: Sequence[str]) -> list[str]:
    """Those of `known` that `word` is a usual word for. Of a dotted name, only the last part counts."""
    plain = _last(word)
    if same := [name for name in known if _last(name) == plain]:
        return same
    meanings: dict[str, list[str]] = {}
    for names, words in _ROWS.items():
        if here := [name for meant in names.split() for name in known if name.rpartition(".")[2] == meant]:
            for usual in words.split():
                meanings.setdefault(usual, []).extend(here)
    closest = get_close_matches(plain, [*meanings, *map(_last, known)], 1, _SLIP)
    found = meanings.get(closest[0], []) if closest else []
    section = word.partition(".")[0]
    return list(dict.fromkeys([name for name in found if name.startswith(f"{section}.")] or found))


def _last(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("-", "_").replace(" ", "_")
