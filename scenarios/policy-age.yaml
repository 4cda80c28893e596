# The AC challenges a phone every 25 minutes, and updates its SSD every hour.
network:
  policy: {mode: enforce, challenge_age: 25m, ssd_age: 1h}
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 3f9a61c07be2d4185a0c97e3b1d86f24}
steps:
  - {do: power_on, phone: alice}
  - {do: wait, for: 26m}
  - {do: expect, phone: alice, procedure: unique_challenge, result: success}
  - {do: wait, for: 35m}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
