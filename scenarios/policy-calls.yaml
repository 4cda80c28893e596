# The second call brings a challenge and the third an SSD update, though the VLR checks the calls itself.
network:
  ssd_shared: true
  policy: {mode: enforce, challenge_calls: 2, ssd_calls: 3}
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 3f9a61c07be2d4185a0c97e3b1d86f24}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: wait, for: 1s}
  - {do: expect, phone: alice, procedure: unique_challenge, result: success}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: wait, for: 1s}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
