# Layer 2 sends a traffic message again until it is acknowledged, and takes it once.
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: AlertWithInformation, times: 2}
  - {do: lose, phone: alice, event: MobileStationAcknowledgment}
  - {do: lose, phone: alice, event: Connect, times: 2}
  - {do: call_in, phone: alice}
  - {do: answer, phone: alice}
  - {do: expect, phone: alice, procedure: termination, result: success}
