# No HLR has the IMSI on the card.
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
    handset: {imsi: "001010000000099"}
steps:
  - {do: power_on, phone: gil}
  - {do: expect, phone: gil, procedure: location_update, result: failure, reason: unknown IMSI}
