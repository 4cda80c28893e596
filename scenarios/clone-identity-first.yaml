# A clone with only the MIN and ESN is heard before a new phone has its first SSD. Knowing that the
# SSD is zero does not help it.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
steps:
  - {do: clone, phone: alice, as: copy, knows: identity}
  - {do: power_on, phone: copy}
  - {do: expect, phone: copy, procedure: registration, result: failure, reason: SSD update failed}
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: success}
