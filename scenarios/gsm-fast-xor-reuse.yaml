# Under the paper's binding, the HLR takes a recorded AUTH_V with a fresh T2 and an adjusted RANDv.
network:
  vlrs: {north: [n1], south: [s1]}
  binding: xor
subscribers:
  - {name: sam, system: gsm-fast, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
steps:
  - {do: reuse_auth_v, phone: sam, cell: n1}
  - {do: power_on, phone: sam, cell: n1}
  - {do: move, phone: sam, cell: s1}
  - {do: move, phone: sam, cell: n1}
  - {do: expect, phone: sam, procedure: vlr_impersonation, result: success}
