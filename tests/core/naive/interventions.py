"""One replica under interventions, straight from the dictionaries of a spec and the rules in the manual.

`near` gives the weights of `contacts.py`, or a function of time that does. v can infect `reaches[v]`.
"""

import math
from dataclasses import dataclass

from tests.core.naive.custom import Rules, _at, _length, _pick, branches

IMMUNIZED = "immunized"


@dataclass
class Case:
    generation: int
    time: float
    offspring: int = 0
    ended: bool = False


class Replica:
    def __init__(self, model, interventions, near, reaches, groups, rng):
        self.model, self.interventions, self.near, self.reaches = model, interventions, near, reaches
        self.groups, self.rng, self.nodes = groups, rng, range(len(reaches))
        self.first = model["compartments"][0]
        self.names, self.history, self.cases, self.latest = [self.first] * len(reaches), [], [], {}
        self.spells = {}
        """For each node that has been infectious in its present case, a list that holds its infectivity."""
        self.coming = [(one["at"], one, None, None) for one in self.of("immunize") if one.get("at")]

    def of(self, *types):
        return [one for one in self.interventions if one["type"] in types]

    def picks(self, one):
        rng, contacts = (
            self.rng,
            [[u for u in self.nodes if u in self.reaches[v] or v in self.reaches[u]] for v in self.nodes],
        )
        pool = one.get("nodes") or [v for v in self.nodes if one.get("group") in (None, self.groups[v])]
        count = round(one.get("fraction", 1) * len(pool))
        picked = rng.sample(pool, len(pool))
        if one.get("target") == "degree":
            picked.sort(key=lambda node: -len(contacts[node]))
        if one.get("target") == "acquaintance":
            picked = []
            while len(picked) < count:
                picked = list(dict.fromkeys([*picked, rng.choice(contacts[rng.choice(pool)])]))
        return [node for node in picked[:count] if rng.random() < one.get("efficacy", 1)]

    def draw_start(self, seed_compartment, named, drawn):
        while True:
            immunized = {node for one in self.of("immunize") if not one.get("at") for node in self.picks(one)}
            if len(rest := [node for node in self.nodes if node not in (*immunized, *named)]) >= drawn:
                seeds = [*named, *self.rng.sample(rest, drawn)]
                return [
                    seed_compartment if v in seeds else IMMUNIZED if v in immunized else self.first for v in self.nodes
                ]

    def weights(self, time, season):
        scalings = [
            one for one in self.of("scale_transmission") if one.get("at", 0) <= time < one.get("until", math.inf)
        ]
        factor, (near, change) = season * math.prod(one["factor"] for one in scalings), _at(self.near, time)
        ends = [end for one in self.of("scale_transmission") for end in (one.get("at", 0), one.get("until", 0))]
        own = [{v: w * factor * self.spells.get(v, [1])[0] for v, w in weights.items()} for weights in near]
        return own, min([change, *(end for end in ends if end > time)])

    def season(self, time):
        return math.prod(
            1 + one["amplitude"] * math.cos(2 * math.pi * time / one["period"]) for one in self.of("seasonal")
        )

    def moved(self, node, name, time, source=None):
        old, self.names[node], infected = self.names[node], name, self.model["infected"]
        if name in infected and old not in infected:
            parent = self.latest.get(source)
            self.latest[node] = Case(parent.generation + 1 if parent else 0, time)
            self.cases.append((node, self.latest[node]))
            if parent and not parent.ended:
                parent.offspring += 1
        if old in infected and name not in infected:
            self.latest[node].ended = True
            self.spells.pop(node, None)
        if name in self.model["infectious"] and node not in self.spells:
            spell = self.spells[node] = [1]
            for one in self.of("ring_vaccination", "isolation"):
                if self.rng.random() < one["detection_prob"]:
                    self.coming.append((time + one["delay"], one, node, spell))

    def act(self, time):
        """Do all that is due, and give the nodes that are immunized."""
        due, picked = [entry for entry in self.coming if entry[0] <= time], []
        self.coming = [entry for entry in self.coming if entry[0] > time]
        for _, one, node, spell in due:
            if one["type"] == "isolation":
                spell[0] *= one["factor"]
            elif one["type"] == "immunize":
                picked += self.picks(one)
            else:
                picked += [other for other in self.reaches[node] if self.rng.random() < one["coverage"]]
        return [node for node in dict.fromkeys(picked) if self.names[node] == self.first]

    def source(self, node, old, new, names, weights):
        """Where one transmission alone leads there, and no transition does."""
        moves = [move for move in self.model["transmissions"] if (move["from"], move["to"]) == (old, new)]
        senders = [(v, w) for v, w in weights[node].items() if w and any(names[v] in move["by"] for move in moves)]
        return _pick(senders, self.rng) if senders else None

    def in_steps(self, start, duration):
        rules, states = Rules(self.model), []
        for node, name in enumerate(start):
            states.append(_pick(rules.enter(name), self.rng))
            self.moved(node, name, 0)
        for time in range(duration + 1):
            for node in self.act(time):
                states[node] = (IMMUNIZED, None, None)
                self.moved(node, IMMUNIZED, time)
            self.history.append((time, before := list(self.names)))
            if time == duration:
                break
            weights = self.weights(time, max(self.season(time), 0))[0]
            states = [_pick(choices, self.rng) for choices in rules.step(states, weights)]
            for node in sorted(self.nodes, key=lambda node: before[node] in self.model["infected"]):
                new = states[node][0]
                self.moved(node, new, time + 1, self.source(node, before[node], new, before, weights))
        return self

    def in_time(self, start, duration):
        """A transmission is proposed at the seasons' peak, and kept by the share of it."""
        rules, rng, clocks, time = Rules(self.model), self.rng, {}, 0.0
        peak = math.prod(1 + one["amplitude"] for one in self.of("seasonal"))

        def enter(node, name, source=None):
            timed = rules.out_of(name, "transitions", "after")
            lengths = ((time + _length(move["after"], rng), rng.random(), move) for move in timed)
            clocks[node] = min(lengths, default=(math.inf,))
            self.moved(node, name, time, source)

        for node, name in enumerate(start):
            enter(node, name)
        while True:
            if min(clocks.values())[0] > time:
                for node in self.act(time):
                    enter(node, IMMUNIZED)
            self.history.append((time, list(self.names)))
            weights, change = self.weights(time, peak)
            quiet = [rate for *_, rate in rules.rates(self.names, [{} for _ in self.nodes])]
            possible = [
                ((*move, bool(alone)), rate)
                for (*move, rate), alone in zip(rules.rates(self.names, weights), quiet, strict=True)
                if rate
            ]
            following = time + rng.expovariate(sum(rate for _, rate in possible)) if possible else math.inf
            ripe = min(clocks, key=lambda node: clocks[node][0])
            if (time := min(following, clocks[ripe][0], change, *(entry[0] for entry in self.coming))) > duration:
                return self
            if time == clocks[ripe][0]:
                enter(ripe, _pick(branches(clocks[ripe][2]), rng))
            elif time == following:
                node, name, alone = _pick(possible, rng)
                if alone or rng.random() * peak < self.season(time):
                    enter(node, name, None if alone else self.source(node, self.names[node], name, self.names, weights))
