# The SIM has another Ki. It cannot check the network, so it answers, and SRES is wrong.
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
    handset: {ki: 000102030405060708090a0b0c0d0e0f}
steps:
  - {do: power_on, phone: gil}
  - {do: expect, phone: gil, procedure: authentication, result: failure, reason: wrong RES}
  - {do: expect, phone: gil, procedure: location_update, result: failure, reason: wrong RES}
