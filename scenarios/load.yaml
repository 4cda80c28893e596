# Twenty phones call and move at random for five minutes. Then a named phone makes a call.
network:
  ssd_shared: true
  vlrs: {north: [n1, n2], south: [s1]}
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
  - {generate: 20}
steps:
  - {do: load, for: 5m, calls_per_hour: 20, moves_per_hour: 20}
  - {do: wait, for: 30s}
  - {do: expect, phone: gen-1, state: idle}
  - {do: expect, phone: gen-20, procedure: registration, result: success}
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
