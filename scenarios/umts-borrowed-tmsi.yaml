# One phone presents another's TMSI. It is found out and served as itself, and the owner stays attached.
subscribers:
  - name: uma
    system: umts
    imsi: "001010000000001"
    msisdn: "+15550100001"
    k: 465b5ce8b199b49faa5f0a2ee238a6bc
    opc: cd63cb71954a9f4e48a5994e37a02baf
  - name: ugo
    system: umts
    imsi: "001010000000002"
    msisdn: "+15550100002"
    k: 0396eb317b6d1c36f19c1c84cd6ffd16
    op: ff53bade17df5d4e793073ce9d7579fa
steps:
  - {do: power_on, phone: uma}
  - {do: borrow_tmsi, phone: ugo, of: uma}
  - {do: power_on, phone: ugo}
  - {do: expect, phone: ugo, procedure: identification, result: success}
  - {do: expect, phone: ugo, procedure: location_update, result: success}
  - {do: call_in, phone: uma}
  - {do: answer, phone: uma}
  - {do: expect, phone: uma, procedure: termination, result: success}
  - {do: hang_up, phone: uma}
