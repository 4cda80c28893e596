# Each Registration gives its reason. A phone with a slot cycle is then paged only in its slot.
network:
  vlrs: {north: [n1], south: [s1]}
  reg_prd: 40 # about 82 s
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: wait, for: 90s}
  - {do: move, phone: alice, cell: s1}
  - {do: order, phone: alice, what: register}
  - {do: slot_cycle, phone: alice, index: 2}
  - {do: call_in, phone: alice}
  - {do: answer, phone: alice}
  - {do: expect, phone: alice, procedure: termination, result: success}
  - {do: power_off, phone: alice}
  - {do: expect, phone: alice, state: "off"}
