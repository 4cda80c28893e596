# Bob's key cannot be issued to Alice while it is active, or while it is under embargo.
# Once the sweep has destroyed it, it can.
network:
  timers: {Tembargo: 1h, Tsweep: 10m}
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 3f9a61c07be2d4185a0c97e3b1d86f24}
  - {name: bob, min: 321-555-0102, esn: 8a01c4d3, a_key: 51d0e7a3946bc82f, ssd: c48e1b7a05f3d9627e10ab54c3f9082d}
steps:
  - {do: power_on, phone: alice}
  - {do: inject_key, phone: alice, a_key: 51d0e7a3946bc82f}
  - {do: expect, phone: alice, procedure: inject_key, result: failure, reason: key is in the normal table}
  - {do: revoke_key, phone: bob}
  - {do: wait, for: 59m}
  - {do: enter_key, phone: alice, a_key: 51d0e7a3946bc82f}
  - {do: expect, phone: alice, procedure: enter_key, result: failure, reason: key is in the revocation table}
  - {do: wait, for: 11m}
  - {do: inject_key, phone: alice, a_key: 51d0e7a3946bc82f}
  - {do: expect, phone: alice, procedure: inject_key, result: success}
  - {do: update_ssd, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
