# More handsets at a VLR, and more work at the AC, than may wait for one subscriber.
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: clone, phone: alice, as: c1, knows: identity}
  - {do: clone, phone: alice, as: c2, knows: identity}
  - {do: clone, phone: alice, as: c3, knows: identity}
  - {do: clone, phone: alice, as: c4, knows: identity}
  - {do: clone, phone: alice, as: c5, knows: identity}
  - {do: lose, phone: alice, event: AuthenticationChallenge}
  - &order {do: challenge, phone: alice, wait: false}
  - *order
  - *order
  - *order
  - *order
  - {do: power_on, phone: c1, wait: false}
  - {do: power_on, phone: c2, wait: false}
  - {do: power_on, phone: c3, wait: false}
  - {do: power_on, phone: c4, wait: false}
  - {do: power_on, phone: c5}
  - {do: expect, phone: c5, procedure: registration, result: failure, reason: process collision}
