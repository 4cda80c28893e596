# An IS-95 network with everything on, for long searches with --faults.
network:
  vlrs: {north: [n1, n2], south: [s1]}
  ssd_shared: true
  traffic_channels: 2
  encryption: [n1, n2]
  reg_prd: 52
  policy: {mode: enforce, challenge_age: 13m, challenge_calls: 2, ssd_age: 29m, ssd_calls: 5, on_suspicion: true}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468}
  - {name: bob, min: "3215550102", esn: 8a01c4d3, a_key: e3b6094f71a8c25d, ssd: 92c47e0b5a3df1681f60b8e4d5273c9a}
steps:
  - {do: power_on, phone: alice}
  - {do: power_on, phone: bob, cell: s1}
  - {do: otasp, phone: alice}
  - {do: dial, phone: alice, digits: "3215550102", privacy: true}
  - {do: answer, phone: bob}
  - {do: move, phone: alice, cell: n2}
  - {do: dtmf, phone: alice, digits: "42#"}
  - {do: move, phone: bob, cell: n1}
  - {do: expect, phone: bob, procedure: handoff, result: success}
  - {do: hang_up, phone: bob}
  - {do: revoke_key, phone: bob}
  - {do: enter_key, phone: bob}
  - {do: expect, phone: bob, procedure: enter_key, result: success}
  - {do: inject_key, phone: alice}
  - {do: expect, phone: alice, procedure: inject_key, result: success}
