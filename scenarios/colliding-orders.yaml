# Orders for one phone wait their turn at the authentication centre, and so does a call.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice}
  - {do: update_ssd, phone: alice, wait: false}
  - {do: challenge, phone: alice, wait: false}
  - {do: dial, phone: alice, digits: 555-0123, wait: false}
  - {do: wait, for: 10s}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
  - {do: expect, phone: alice, procedure: unique_challenge, result: success}
  - {do: expect, phone: alice, procedure: origination, result: success}
