# A GSM phone moves to another VLR, which learns its IMSI, triplets and Kc from the first.
# The HLR cancels the first, and a call then finds the phone at the second.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
    cipher: a5/1
steps:
  - {do: power_on, phone: gil}
  - {do: expect, phone: gil, procedure: authentication, result: success}
  - {do: move, phone: gil, cell: s1}
  - {do: expect, phone: gil, procedure: identification, result: success}
  - {do: expect, phone: gil, procedure: location_update, result: success}
  - {do: expect, phone: gil, procedure: tmsi_reallocation, result: success}
  - {do: call_in, phone: gil}
  - {do: answer, phone: gil}
  - {do: expect, phone: gil, procedure: termination, result: success}
  - {do: hang_up, phone: gil}
