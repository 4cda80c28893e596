# The VLR does not hear that the phone has its new TMSI. It pages by IMSI, and accepts the new TMSI in the answer.
subscribers:
  - name: uma
    system: umts
    imsi: "001010000000001"
    msisdn: "+15550100001"
    k: 465b5ce8b199b49faa5f0a2ee238a6bc
    opc: cd63cb71954a9f4e48a5994e37a02baf
steps:
  - {do: lose, phone: uma, event: TMSIReallocationComplete}
  - {do: power_on, phone: uma}
  - {do: expect, phone: uma, procedure: tmsi_reallocation, result: failure, reason: no response}
  - {do: call_in, phone: uma}
  - {do: answer, phone: uma}
  - {do: expect, phone: uma, procedure: termination, result: success}
  - {do: hang_up, phone: uma}
