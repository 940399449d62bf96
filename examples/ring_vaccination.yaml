# Agiza et al. end on this control, and do not simulate it. How many cases must be found, and how fast?
kind: sweep
name: Ring vaccination in Agiza's automaton
model: {type: automaton, variant: basic, infection_prob: 0.9, waning_prob: 0.5}
network: {type: newman_watts, nodes: 1000, neighbors_per_side: 2, shortcut_prob: 0.05}
initial: {infected_count: 1}
interventions:
  - {type: ring_vaccination, coverage: 0.9}
duration: 500
replicas: 200
measure: [attack_rate, final_immunized]
seed: 1
axes:
  - {parameter: interventions.0.detection_prob, start: 0, stop: 1, num: 11}
  - {parameter: interventions.0.delay, values: [0, 1, 2]}
