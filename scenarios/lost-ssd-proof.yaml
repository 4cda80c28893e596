# The phone stores a new SSD but its proof is lost, so the network keeps the old one. The next
# access heals it.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: AuthenticationChallenge, times: 4}
  - {do: update_ssd, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: failure, reason: no response}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: success}
