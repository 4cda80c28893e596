# The phone counts a call once, but every confirmation is lost. COUNT one ahead is then no alarm.
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice}
  - {do: lose, phone: alice, event: ParameterUpdateConfirmation, times: 4}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: count_update, result: failure, reason: no response}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: expect, phone: alice, procedure: count_update, result: success}
