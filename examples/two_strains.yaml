# A variant that spreads half as fast again replaces the resident strain. Either gives immunity to both.
kind: run
name: Two strains
model:
  type: custom
  time: continuous
  parameters: {beta: 0.4, advantage: 1.5}
  compartments: [S, resident, variant, R]
  transmissions:
    - {from: S, to: resident, by: resident, rate: beta}
    - {from: S, to: variant, by: variant, rate: advantage * beta}
  transitions:
    - {from: resident, to: R, rate: 1}
    - {from: variant, to: R, rate: 1}
    - {from: R, to: S, rate: 0.5}
network: {type: erdos_renyi, nodes: 10000, mean_degree: 6}
initial: {infected_fraction: 0.1, compartments: {variant: 0.002}}
duration: 40
measure: [final_resident, final_variant]
seed: 1
