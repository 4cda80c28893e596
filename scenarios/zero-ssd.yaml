# A new subscriber has no SSD, and is given one before any service.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: expect, phone: alice, procedure: registration, result: success}
