# The caller's VLR gives up before the called phone does.
network: {timers: {Toutgoing: 3s}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
  - {name: bob, min: "3215550102", esn: 8a01c4d3, a_key: e3b6094f71a8c25d, ssd: 92c47e0b5a3df1681f60b8e4d5273c9a}
steps:
  - {do: power_on, phone: alice}
  - {do: power_on, phone: bob}
  - {do: dial, phone: alice, digits: "3215550102"}
  - {do: wait, for: 5s}
  - {do: expect, phone: alice, procedure: origination, result: failure, reason: no answer}
