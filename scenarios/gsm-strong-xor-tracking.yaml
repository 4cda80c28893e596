# Under the paper's binding, T1 xor X2 is the phone's next TID, and a listener knows it at the next VLR.
network:
  vlrs: {north: [n1], south: [s1]}
  binding: xor
subscribers:
  - {name: sam, system: gsm-strong, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
steps:
  - {do: eavesdrop, phone: sam}
  - {do: power_on, phone: sam, cell: n1}
  - {do: move, phone: sam, cell: s1}
  - {do: expect, phone: sam, procedure: location_update, result: success}
  - {do: expect, phone: sam, procedure: tracking, result: success}
