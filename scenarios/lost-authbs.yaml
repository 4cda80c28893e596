# AUTHBS never arrives, so the first SSD update fails and the phone is denied. It has seen no sign
# of a wrong A-key, and registers again by itself.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
steps:
  - {do: lose, phone: alice, event: BaseStationChallengeConfirmation, times: 4}
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: failure, reason: SSD update failed}
  - {do: wait, for: 20s}
  - {do: expect, phone: alice, procedure: registration, result: success}
