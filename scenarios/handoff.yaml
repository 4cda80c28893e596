# A private call is handed off within its VLR's area and then beyond it, and stays private.
# Only n1 and n2 encrypt signalling, so the second Handoff Direction turns that off.
network:
  vlrs: {north: [n1, n2], south: [s1]}
  encryption: [n1, n2]
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
  - {name: bob, min: 321-555-0102, esn: 8a01c4d3, a_key: e3b6094f71a8c25d, ssd: 92c47e0b5a3df1681f60b8e4d5273c9a}
steps:
  - {do: power_on, phone: alice}
  - {do: power_on, phone: bob}
  - {do: dial, phone: alice, digits: 321-555-0102, privacy: true}
  - {do: answer, phone: bob}
  - {do: move, phone: alice, cell: n2}
  - {do: expect, phone: alice, procedure: handoff, result: success}
  - {do: dtmf, phone: alice, digits: "42#"}
  - {do: move, phone: alice, cell: s1}
  - {do: expect, phone: alice, procedure: handoff, result: success, state: traffic}
  - {do: order, phone: alice, what: status}
  - {do: challenge, phone: alice}
  - {do: expect, phone: alice, procedure: unique_challenge, result: success}
  - {do: hang_up, phone: bob}
  - {do: expect, phone: alice, procedure: registration, result: success, state: idle}
