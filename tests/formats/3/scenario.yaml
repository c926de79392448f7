version: 1
name: sample
duration: 0.6
log_rate: 20
plant: {kind: compiled}
vehicle: {frame: x}
followers: {F1: {}, Zoë: {}}
leaders: {kind: paper}
graph: {edges: {F1: {L1: 1, L2: 1}, Zoë: {F1: 1, L3: 1}}}
controller: {kind: nominal, lead: true}
recovery: {envelope_degree: 1}
pass: {target_error: 2, clearance: {min: 0.2}}
attacks:
  pump: {kind: feedback, target: F1, authority: 0.5, false_data: 2, push: {jerk: 1.5, constant: 0.2}}
  motor: {kind: rotor, target: Zoë, start: 0.2, rotors: [front_left], authority: 0.9}
