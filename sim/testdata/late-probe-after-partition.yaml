# A late probe reached a base station that had been cut off for longer than it remembers accesses.
network:
  name: default
  algorithm: cave
  authentication: true
  ssd_shared: true
  vlrs: {north: [n1, n2]}
  traffic_channels: 2
  partitions: 1
subscribers:
  - {name: alice, min: "3215550101", esn: "8a01c4d2", a_key: "7c1e5a90b3d2f468"}
  - {name: bob, min: "3215550102", esn: "8a01c4d3", a_key: e3b6094f71a8c25d, ssd: "92c47e0b5a3df1681f60b8e4d5273c9a"}
steps:
  - {do: power_on, phone: bob}
  - {do: power_on, phone: alice}
  - {do: delay, event: any, phone: alice, for: 1.5s, times: 3, percent: 70}
  - {do: dial, phone: alice, digits: "3215550102"}
  - {do: partition, element: "bs/n1", for: 1m10s}
  - {do: hang_up, phone: alice}
