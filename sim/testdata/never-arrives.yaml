# A phone takes its channel assignment, never arrives, and originates again. The cell's only
# channel must not be lost.
network: {traffic_channels: 1, timers: {T1b: 5s}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: TrafficPreamble}
  - {do: lose, phone: alice, event: Release}
  - {do: dial, phone: alice, digits: "5550100", wait: false}
  - {do: wait, for: 500ms}
  - {do: expect, phone: alice, state: traffic, substate: preamble}
  - {do: wait, for: 2s}
  - {do: expect, phone: alice, procedure: origination, result: failure}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  # This time it does not even hear the channel, and the base station is still waiting for it.
  - {do: lose, phone: alice, event: NullTraffic}
  - {do: dial, phone: alice, digits: "5550100", wait: false}
  - {do: wait, for: 500ms}
  - {do: hang_up, phone: alice, wait: false}
  - {do: wait, for: 100ms}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: expect, phone: alice, procedure: origination, result: success}
