# The phone misses all 13 sendings of the Commit, when the AC has activated the new key.
# Its next access fails the check, and the SSD update that follows makes it take that key up.
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 3f9a61c07be2d4185a0c97e3b1d86f24}
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: DataBurst, skip: 6, times: 13}
  - {do: otasp, phone: alice}
  - {do: expect, phone: alice, procedure: otasp, result: success}
  - {do: wait, for: 1m}
  - {do: dial, phone: alice, digits: 555-0199}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: update_ssd, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
