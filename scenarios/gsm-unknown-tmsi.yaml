# A VLR forgets a phone that detaches. The phone keeps its TMSI, so it is then asked for its IMSI.
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
steps:
  - {do: power_on, phone: gil}
  - {do: power_off, phone: gil}
  - {do: expect, phone: gil, state: "off"}
  - {do: power_on, phone: gil}
  - {do: expect, phone: gil, procedure: identification, result: success}
  - {do: expect, phone: gil, procedure: location_update, result: success}
