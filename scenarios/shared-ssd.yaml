# A VLR that has the SSD checks accesses and keeps COUNT itself. When the phone roams, the
# authentication centre fetches COUNT and moves the SSD.
network:
  ssd_shared: true
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice, cell: n1}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: move, phone: alice, cell: s1}
  - {do: expect, phone: alice, procedure: registration, result: success}
  # The VLR answers the base station challenge, and then checks with the new SSD.
  - {do: update_ssd, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
