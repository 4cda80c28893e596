# With no signatures, it is the HLR that turns away another MIN or ESN.
network: {authentication: false}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5, handset: {min: "3215550199"}}
  - {name: bob, min: "3215550102", esn: 8a01c4d3, a_key: e3b6094f71a8c25d, ssd: 92c47e0b5a3df1681f60b8e4d5273c9a, handset: {esn: 0badc0de}}
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: failure, reason: unknown MIN}
  - {do: power_on, phone: bob}
  - {do: expect, phone: bob, procedure: registration, result: failure, reason: wrong ESN}
  - {do: call_in, digits: "555"}
