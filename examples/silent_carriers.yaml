# Four cases in ten never show symptoms (A), and are half as infectious as those who do (I).
kind: run
name: Silent carriers
model:
  type: custom
  time: continuous
  parameters: {beta: 0.6, silent: 0.4}
  compartments: [S, E, A, I, R]
  transmissions:
    - {from: S, to: E, by: I, rate: beta}
    - {from: S, to: E, by: A, rate: beta / 2}
  transitions:
    - {from: E, to: {A: silent, I: 1 - silent}, after: {distribution: gamma, mean: 2, shape: 3}}
    - {from: A, to: R, rate: 1}
    - {from: I, to: R, after: 1.5}
network: {type: random_regular, nodes: 10000, degree: 4}
initial: {infected_fraction: 0.01}
duration: 80
measure: [attack_rate]
seed: 1
