# A clone has moved the registration, and the real phone's call goes on at the former VLR.
# Revocation must end it all the same.
network: {vlrs: {north: [n1], south: [s1]}}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: clone, phone: alice, as: eve, knows: ssd}
  - {do: power_on, phone: eve, cell: s1}
  - {do: expect, phone: alice, state: traffic}
  - {do: revoke_key, phone: alice}
  - {do: wait, for: 10s}
  - {do: expect, phone: alice, state: idle}
