# A wrong COUNT is reported as a suspected clone. After an SSD update the network adopts the phone's
# COUNT.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
    count: 9
    handset: {count: 3}
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: expect, phone: alice, procedure: registration, result: success}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
