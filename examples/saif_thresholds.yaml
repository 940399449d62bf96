# Both ends of the endemic band, each with its 95% interval.
kind: threshold
name: "Saif (2019): the two thresholds on a ring"
model: {type: discrete, compartments: sirs, infectious_steps: 11, immune_steps: 12}
network: {type: ring, nodes: 10000, neighbors_per_side: 3}
initial: {infected_fraction: 0.1}
duration: 10000
seed: 1
search: {parameter: model.infection_prob, low: 0.02, high: 0.3}
