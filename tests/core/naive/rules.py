"""What one node does in one step, written out case by case.

A state is a stage and the number of steps spent in it. `moves(state, m, k)` lists the next states and their
probabilities for a node with m infectious neighbours out of k. Models are the plain dictionaries of a spec.
"""

S, LOWER = ("S", 0), ("L", 0)
INFECTED = ("I", 1)
SUSCEPTIBLE, INFECTIOUS, RECOVERED = 0, 1, 2
COMPARTMENT = {"S": SUSCEPTIBLE, "L": SUSCEPTIBLE, "I": INFECTIOUS, "latent": RECOVERED, "R": RECOVERED}


def infection_chance(contagion, prob, m, k):
    if m == 0:
        return 0.0
    return {"per_contact": 1 - (1 - prob) ** m, "any_contact": prob, "fraction": prob * m / k}[contagion]


def either(prob, then, otherwise):
    return [(s, prob * p) for s, p in then] + [(s, (1 - prob) * p) for s, p in otherwise]


def surely(state):
    return [(state, 1.0)]


class Discrete:
    def __init__(self, model):
        self.model = model
        self.infectious_steps = model.get("infectious_steps", 1)
        self.immune_steps = 0 if model["compartments"] == "sis" else model.get("immune_steps", 1)
        self.states = [S]
        self.states += [("I", age + 1) for age in range(self.infectious_steps)]
        self.states += [("R", age + 1) for age in range(self.immune_steps)]

    def moves(self, state, m, k):
        model, (stage, age) = self.model, state
        if stage == "S":
            chance = infection_chance(model.get("contagion", "per_contact"), model.get("infection_prob", 1.0), m, k)
            return either(chance, surely(INFECTED), surely(S))
        if stage == "I":
            after = surely(("R", 1) if self.immune_steps else S)
            if "recovery_prob" in model:
                return either(model["recovery_prob"], after, surely(state))
            return after if age == self.infectious_steps else surely(("I", age + 1))
        if model["compartments"] == "sir":
            return surely(state)
        if "waning_prob" in model:
            return either(model["waning_prob"], surely(S), surely(state))
        return surely(S if age == self.immune_steps else ("R", age + 1))

    def uninfected_start(self):
        return surely(S)


class Automaton:
    def __init__(self, model):
        self.model = model
        variant = model["variant"]
        self.lower = model.get("lower_fraction", 0.3) if variant == "lower_susceptibility" else 0.0
        self.course = [INFECTED]
        if variant == "incubation_sick":
            self.course += [("I", 2)]
        if variant == "incubation_latent":
            self.course += [("latent", age + 1) for age in range(model.get("latent_steps", 1))]
        self.states = [S, *self.course, ("R", 1), *([LOWER] if self.lower else [])]

    def moves(self, state, m, k):
        model = self.model
        if state == S:
            chance = infection_chance(model.get("contagion", "any_contact"), model["infection_prob"], m, k)
            return either(chance, surely(INFECTED), surely(S))
        if state == LOWER:
            return surely(S if m else LOWER)
        waning = either(model["waning_prob"], self.uninfected_start(), surely(("R", 1)))
        if state == ("R", 1):
            return waning
        if state != self.course[-1]:
            return surely(self.course[self.course.index(state) + 1])
        return waning if model.get("waning", "same_step") == "same_step" else surely(("R", 1))

    def uninfected_start(self):
        return either(self.lower, surely(LOWER), surely(S)) if self.lower else surely(S)


def rule_of(model):
    return Automaton(model) if model["type"] == "automaton" else Discrete(model)
