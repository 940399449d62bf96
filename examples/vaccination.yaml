# On a scale-free network, immunizing a tenth from the hubs down does more than seven tenths at random.
kind: sweep
name: Random against targeted vaccination
model: {type: continuous, compartments: sir, infection_rate: 1}
network: {type: scale_free, nodes: 20000, exponent: 2.5, min_degree: 2}
initial: {infected_fraction: 0.005}
interventions:
  - {type: immunize, target: random}
  - {type: immunize, target: degree}
measure: [attack_rate]
seed: 1
axes:
  - {parameter: interventions.0.fraction, start: 0, stop: 0.9, num: 10}
  - {parameter: interventions.1.fraction, values: [0, 0.01, 0.03, 0.1]}
