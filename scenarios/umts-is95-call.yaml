# An IS-95 phone calls a UMTS phone, which calls back.
subscribers:
  - {name: alice, min: 321-555-0100, esn: 89abcdef, a_key: 0123456789abcdef, ssd: 00112233445566778899aabbccddeeff}
  - name: uma
    system: umts
    imsi: "001010000000001"
    msisdn: "321-555-0111"
    k: 465b5ce8b199b49faa5f0a2ee238a6bc
    opc: cd63cb71954a9f4e48a5994e37a02baf
steps:
  - {do: power_on, phone: alice}
  - {do: power_on, phone: uma}
  - {do: dial, phone: alice, digits: 321-555-0111}
  - {do: answer, phone: uma}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: uma, digits: 321-555-0100}
  - {do: answer, phone: alice}
  - {do: expect, phone: uma, procedure: origination, result: success}
  - {do: expect, phone: alice, procedure: termination, result: success}
  - {do: hang_up, phone: uma}
