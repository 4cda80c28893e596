# A USIM is served as GSM: the VLR converts a quintet to a triplet, and the challenge has no AUTN.
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
    opc: cd63cb71954a9f4e48a5994e37a02baf
steps:
  - {do: power_on, phone: gil}
  - {do: expect, phone: gil, procedure: authentication, result: success}
  - {do: expect, phone: gil, procedure: location_update, result: success}
