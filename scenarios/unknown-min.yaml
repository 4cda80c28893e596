# A MIN that the HLR does not know is denied, and the phone does not try again.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
    handset: {min: 321-555-0177}
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: failure, reason: unknown MIN}
  - {do: wait, for: 1m}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: failure, reason: unknown MIN}
