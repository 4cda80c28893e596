# The call goes private while its handoff is being prepared, and must stay so.
network: {vlrs: {north: [n1, n2]}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: partition, element: bs/n2, for: 2s}
  - {do: move, phone: alice, cell: n2, wait: false}
  - {do: wait, for: 100ms}
  - {do: privacy, phone: alice, privacy: true}
  - {do: wait, for: 5s}
  - {do: expect, phone: alice, procedure: handoff, result: success, state: traffic}
