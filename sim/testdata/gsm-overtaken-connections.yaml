# A phone opens a connection in another cell, while its VLR cannot hear that the last has gone.
network: {vlrs: {north: [n1, n2]}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
  - {name: gil, system: gsm, imsi: "001010000000003", msisdn: "3215550113", ki: fec86ba6eb707ed08905757b1bb44b8f}
steps:
  - {do: lose, phone: gil, event: TMSIReallocationComplete}
  - {do: power_on, phone: gil, wait: false}
  - {do: wait, for: 500ms}
  - {do: partition, element: bs/n1, for: 1m}
  - {do: move, phone: gil, cell: n2, wait: false}
  - {do: wait, for: 100ms}
  - {do: dial, phone: gil, digits: "5550100", wait: false}
  - {do: wait, for: 2m}
  - {do: expect, phone: gil, procedure: origination, result: success}
  - {do: partition, element: bs/n2, for: 2m}
  - {do: hang_up, phone: gil, wait: false}
  - {do: wait, for: 1m}
  - {do: move, phone: gil, cell: n1, wait: false}
  - {do: dial, phone: gil, digits: "5550101"}
  - {do: expect, phone: gil, procedure: origination, result: success}
  - {do: hang_up, phone: gil}
  - {do: wait, for: 2m}
  # The caller hangs up while the phone is being paged.
  - {do: power_on, phone: alice}
  - {do: lose, phone: gil, event: any, skip: 1, times: 1}
  - {do: dial, phone: alice, digits: "3215550113", wait: false}
  - {do: wait, for: 500ms}
  - {do: hang_up, phone: alice}
  - {do: expect, phone: gil, procedure: termination, result: failure, reason: hung up}
