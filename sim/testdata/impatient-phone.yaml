# The timers that supervise whole procedures are shortened, and each runs out in turn.
network:
  ssd_shared: true
  timers: {Tregistration: 1s, Tauthentication: 2s, Torigination: 1s, Ttermination: 1s, Tprivacy: 1s, Tdistribution: 2s}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: partition, element: hlr, for: 5s}
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: failure}
  - {do: wait, for: 1m}
  - {do: partition, element: hlr, for: 5s}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: expect, phone: alice, procedure: origination, result: failure, reason: no response}
  - {do: wait, for: 10s}
  - {do: lose, phone: alice, event: AlertWithInformation, times: 3}
  - {do: call_in, phone: alice}
  - {do: expect, phone: alice, procedure: termination, result: failure}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: lose, phone: alice, event: LongCodeTransitionResponse, times: 4}
  - {do: order, phone: alice, what: private}
  - {do: expect, phone: alice, procedure: voice_privacy, result: failure, reason: no response}
  - {do: hang_up, phone: alice}
  - {do: lose, phone: alice, event: DataBurst, skip: 3, times: 13}
  - {do: inject_key, phone: alice}
  - {do: expect, phone: alice, procedure: inject_key, result: success}
