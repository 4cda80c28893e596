# Passing the challenge does not excuse a wrong COUNT.
network: {timers: {Trand: 1s}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5, handset: {count: 9}}
steps:
  - {do: lose, phone: alice, event: Registration, times: 5}
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: expect, phone: alice, procedure: registration, result: success}
