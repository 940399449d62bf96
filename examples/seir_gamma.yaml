# The attack rate against the infection rate, for a broad and a narrow infectious period of the same mean.
kind: sweep
name: SEIR with gamma periods
model:
  type: continuous
  compartments: seir
  latent_period: {distribution: gamma, mean: 3, shape: 4}
  infectious_period: {distribution: gamma, mean: 5}
network: {type: erdos_renyi, nodes: 10000, mean_degree: 6}
initial: {infected_fraction: 0.005}
measure: [attack_rate, peak_prevalence]
seed: 1
axes:
  - {parameter: model.infection_rate, start: 0.01, stop: 0.12, num: 12}
  - {parameter: model.infectious_period.shape, values: [1, 8]}
