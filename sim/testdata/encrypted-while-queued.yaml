# Encryption, and then privacy, come on while digits wait to be sent again. They must cover them.
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: lose, phone: alice, event: SendBurstDTMF}
  - {do: dtmf, phone: alice, digits: "1234", wait: false}
  - {do: order, phone: alice, what: encrypt}
  - {do: wait, for: 2s}
  - {do: expect, phone: alice, procedure: encryption, result: success, state: traffic}
  - {do: lose, phone: alice, event: SendBurstDTMF}
  - {do: dtmf, phone: alice, digits: "5678", wait: false}
  - {do: order, phone: alice, what: private}
  - {do: expect, phone: alice, procedure: voice_privacy, result: success, state: traffic}
