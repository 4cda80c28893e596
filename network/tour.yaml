# The built-in tour: the five authenticated procedures of IS-95, in one cell.
subscribers:
  - {name: phone-a, min: 321-456-7890, esn: 89abcdef, a_key: 0123456789abcdef, ssd: fedcba98765432100f1e2d3c4b5a6978}
  - {name: phone-b, min: 321-555-0100, esn: 2c41a7d3, a_key: 7c1e5a90b3d2f468, ssd: 6b02e9c47d13a85f93d05c7e21b8f4a6}
steps:
  - {do: power_on, phone: phone-a}
  - {do: expect, phone: phone-a, procedure: registration, result: success}
  - {do: power_on, phone: phone-b}
  - {do: dial, phone: phone-a, digits: 321-555-0100}
  - {do: answer, phone: phone-b}
  - {do: expect, phone: phone-a, procedure: origination, result: success}
  - {do: expect, phone: phone-b, procedure: termination, result: success}
  - {do: challenge, phone: phone-b}
  - {do: expect, phone: phone-b, procedure: unique_challenge, result: success}
  - {do: hang_up, phone: phone-a}
  - {do: update_ssd, phone: phone-a}
  - {do: expect, phone: phone-a, procedure: ssd_update, result: success}
