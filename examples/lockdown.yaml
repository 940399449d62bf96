# Six weeks at 30% of the transmission break the first wave, and leave enough susceptible for a second.
kind: run
name: A lockdown and its second wave
model:
  type: continuous
  compartments: seir
  infection_rate: 0.06
  latent_period: {distribution: gamma, mean: 3, shape: 4}
  infectious_period: {distribution: gamma, mean: 5, shape: 4}
network: {type: erdos_renyi, nodes: 50000, mean_degree: 8}
initial: {infected_count: 50}
interventions:
  - {type: scale_transmission, at: 35, until: 77, factor: 0.3}
duration: 400
sample_interval: 1
measure: [attack_rate, peak_prevalence, reproduction_number]
seed: 1
