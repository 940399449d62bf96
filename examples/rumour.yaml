# A spreader stops on meeting someone who has heard the rumour, so some never do, however dense the network.
kind: sweep
name: A rumour
model:
  type: custom
  time: continuous
  compartments: [ignorant, spreader, stifler]
  transmissions:
    - {from: ignorant, to: spreader, by: spreader, rate: 1}
    - {from: spreader, to: stifler, by: [spreader, stifler], rate: 1}
  infectious: [spreader]    # or stiflers would count too, since they stand in a `by`
network: {type: random_regular, nodes: 2000}
initial: {infected_count: 10}
measure: [final_ignorant]
seed: 1
axes:
  - {parameter: network.degree, values: [3, 4, 5, 6, 8, 12, 20, 40]}
