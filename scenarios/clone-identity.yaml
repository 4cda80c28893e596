# A clone with only the MIN and ESN is denied, and calls still reach the real phone.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice, cell: n1}
  - {do: clone, phone: alice, as: copy, knows: identity}
  - {do: power_on, phone: copy, cell: s1}
  - {do: expect, phone: copy, procedure: registration, result: failure, reason: SSD update failed}
  - {do: dial, phone: copy, digits: 555-0123}
  - {do: expect, phone: copy, procedure: origination, result: failure, reason: SSD update failed}
  - {do: call_in, phone: alice, from: 212-555-0199}
  - {do: answer, phone: alice}
  - {do: expect, phone: alice, procedure: termination, result: success}
