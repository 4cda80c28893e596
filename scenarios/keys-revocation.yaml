# Revocation ends a call at once, and the VLR that had the SSD admits the phone no more.
# A new key restores service.
network:
  ssd_shared: true
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 3f9a61c07be2d4185a0c97e3b1d86f24}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: revoke_key, phone: alice}
  - {do: expect, phone: alice, state: idle}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: failure, reason: no active A-key}
  - {do: otasp, phone: alice}
  - {do: expect, phone: alice, procedure: otasp, result: success}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
