# A UMTS phone calls an outside number, and is then called from outside.
subscribers:
  - name: uma
    system: umts
    imsi: "001010000000001"
    msisdn: "+15550100001"
    k: 465b5ce8b199b49faa5f0a2ee238a6bc
    opc: cd63cb71954a9f4e48a5994e37a02baf
steps:
  - {do: power_on, phone: uma}
  - {do: dial, phone: uma, digits: 555-0199}
  - {do: expect, phone: uma, procedure: origination, result: success}
  - {do: hang_up, phone: uma}
  - {do: call_in, phone: uma, from: 555-0199}
  - {do: expect, phone: uma, state: traffic, substate: waiting_for_answer}
  - {do: answer, phone: uma}
  - {do: expect, phone: uma, procedure: termination, result: success}
  - {do: hang_up, phone: uma}
  - {do: expect, phone: uma, state: idle}
