version: 1
name: sample
scorecard: true
scenario:
  duration: 1.5
  followers: {Zoë: {}}
  graph: {edges: {Zoë: {L1: 1, L2: 1}}}
controllers: [nominal(lead=true)]
protocols: [linear]
seeds: 2
worst_case:
  target: Zoë
  false_data: 50
  flights: 4
  steps: 2
  vary: {actuator.delay: [0, 0.012]}
