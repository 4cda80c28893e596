# Digits after the sixteenth follow in an Origination Continuation, which is asked for again if it
# is lost.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: OriginationContinuation, times: 1}
  - {do: dial, phone: alice, digits: 011-44-20-7946-0123-456789}
  - {do: expect, phone: alice, procedure: origination, result: success}
