# Each way of turning voice privacy and signalling encryption on and off.
network: {ssd_shared: true}
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: privacy, phone: alice, privacy: true} # for the Page Response
  - {do: call_in, phone: alice, from: "2125550100"}
  - {do: expect, phone: alice, procedure: voice_privacy, result: success}
  - {do: answer, phone: alice}
  - {do: privacy, phone: alice, privacy: false}
  - {do: order, phone: alice, what: private}
  - {do: order, phone: alice, what: encrypt}
  - {do: data_burst, phone: alice, text: meet at noon}
  - {do: flash, phone: alice, digits: "2"}
  - {do: order, phone: alice, what: status}
  - {do: order, phone: alice, what: clear}
  - {do: order, phone: alice, what: public}
  - {do: order, phone: alice, what: status}
  - {do: expect, phone: alice, procedure: status, result: success, state: traffic}
