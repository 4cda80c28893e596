# A clone with the A-key calls first. The real phone is suspected, and keeps its service through an
# SSD update.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: clone, phone: alice, as: copy, knows: a_key}
  - {do: power_on, phone: copy}
  - {do: dial, phone: copy, digits: 555-0123}
  - {do: expect, phone: copy, procedure: origination, result: success}
  - {do: hang_up, phone: copy}
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: expect, phone: alice, procedure: registration, result: success}
