# A phone with the wrong SSD and A-key fails the challenge, rejects the SSD update and is denied.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
    handset: {a_key: 1111222233334444, ssd: 0badc0de0badc0de0badc0de0badc0de}
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: unique_challenge, result: failure, reason: wrong AUTHU}
  - {do: expect, phone: alice, procedure: ssd_update, result: failure, reason: rejected by the phone}
  - {do: expect, phone: alice, procedure: registration, result: failure, reason: SSD update failed}
  # It does not try again.
  - {do: wait, for: 1m}
