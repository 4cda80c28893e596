# A registration, a new SSD and a call, all signed with this program's own algorithm.
network:
  algorithm: shake128
subscribers:
  - {name: phone-a, min: 321-456-7890, esn: 89abcdef, a_key: 0123456789abcdef, ssd: fedcba98765432100f1e2d3c4b5a6978}
steps:
  - {do: power_on, phone: phone-a}
  - {do: expect, phone: phone-a, procedure: registration, result: success}
  - {do: update_ssd, phone: phone-a}
  - {do: expect, phone: phone-a, procedure: ssd_update, result: success}
  - {do: dial, phone: phone-a, digits: 321-555-0199}
  - {do: expect, phone: phone-a, procedure: origination, result: success}
  - {do: hang_up, phone: phone-a}
