# A clone without Ki is refused by the HLR, and the real phone keeps its TID and its service.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - {name: sam, system: gsm-fast, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
steps:
  - {do: power_on, phone: sam, cell: n1}
  - {do: clone, phone: sam, as: copy, knows: identity}
  - {do: power_on, phone: copy, cell: s1}
  - {do: expect, phone: copy, procedure: authentication, result: failure, reason: wrong AUTH_M}
  - {do: call_in, phone: sam}
  - {do: answer, phone: sam}
  - {do: expect, phone: sam, procedure: termination, result: success}
  - {do: hang_up, phone: sam}
