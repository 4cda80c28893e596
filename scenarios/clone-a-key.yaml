# A clone with the A-key follows every SSD update, and cannot be shut out. The third mismatch raises
# an alarm.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice}
  - {do: clone, phone: alice, as: copy, knows: a_key}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: power_on, phone: copy}
  - {do: expect, phone: copy, procedure: registration, result: success}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: copy, digits: 555-0123}
  - {do: expect, phone: copy, procedure: origination, result: success}
  - {do: hang_up, phone: copy}
