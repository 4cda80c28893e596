# The phone leaves its cell, and the next never hears it. The old channel must be freed too.
network: {vlrs: {north: [n1, n2]}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: lose, phone: alice, event: HandoffCompletion, times: 13}
  - {do: move, phone: alice, cell: n2}
  - {do: expect, phone: alice, procedure: handoff, result: failure}
  - {do: heal}
