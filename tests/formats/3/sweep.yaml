version: 1
scenario: scenario.yaml
attacks: {tug: own.py:Tug}
metrics: {moved: own.py:moved}
show: [moved, clearance]
seeds: 2
studies:
  force: {grid: {attacks.tug.params.force: [0.5, 1], followers.*.load_mass: [0.3]}}
  turned:
    seeds: 1
    worst_case: {target: F1, authority: 0.5, false_data: 1, turn_deg: 10, families: [turns], steps: 1, flights: 2}
