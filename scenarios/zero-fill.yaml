# For a number of under six digits, some handsets sign zeros in place of the rest of MIN1.
# The network knows that of alice, and has to challenge bob.
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5, zero_fill: true}
  - {name: bob, min: 321-555-0102, esn: 8a01c4d3, a_key: e3b6094f71a8c25d, ssd: 92c47e0b5a3df1681f60b8e4d5273c9a, handset: {zero_fill: true}}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "911"}
  - {do: power_on, phone: bob}
  - {do: dial, phone: bob, digits: "911"}
  - {do: expect, phone: bob, procedure: unique_challenge, result: success}
  - {do: expect, phone: bob, procedure: origination, result: success}
