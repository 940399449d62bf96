# One run with its series, spectrum and space-time picture. `epiphase run --out` saves a figure for each.
kind: run
name: Waves on a ring
model: {type: discrete, compartments: sirs, infection_prob: 0.14, infectious_steps: 11, immune_steps: 12}
network: {type: ring, nodes: 1000, neighbors_per_side: 3}
duration: 1000
replicas: 16
seed: 1
measure: [period, spectrum, synchrony, late_pairs, replica_series, space_time]
