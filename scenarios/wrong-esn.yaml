# A known MIN with another ESN is denied.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
    handset: {esn: 8a01ffff}
steps:
  - {do: power_on, phone: alice}
  - {do: expect, phone: alice, procedure: registration, result: failure, reason: wrong ESN}
