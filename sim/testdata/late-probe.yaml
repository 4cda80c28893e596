# A probe that came late, when its MSG_SEQ was free again, was taken for a clone with the old COUNT.
network:
  name: default
  algorithm: cave
  authentication: true
  ssd_shared: false
  vlrs: {north: [n1, n2], south: [s1]}
  traffic_channels: 2
  partitions: 1
subscribers:
  - {name: alice, min: "3215550101", esn: "8a01c4d2", a_key: "7c1e5a90b3d2f468"}
  - {name: bob, min: "3215550102", esn: "8a01c4d3", a_key: e3b6094f71a8c25d, ssd: "92c47e0b5a3df1681f60b8e4d5273c9a"}
steps:
  - {do: power_on, phone: bob}
  - {do: dial, phone: alice, digits: "3215550102"}
  - {do: answer, phone: bob}
  - {do: hang_up, phone: alice}
  - {do: delay, event: Origination, phone: bob, for: 3s}
  - {do: hang_up, phone: bob}
  - {do: dial, phone: bob, digits: "0114420794600001234", wait: false}
  - {do: update_ssd, phone: bob}
  - {do: heal}
