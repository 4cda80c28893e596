# A phone that has missed its TMSI cannot be paged, since paging never gives the IMSI. It asks again.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - {name: sam, system: gsm-fast, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
steps:
  - {do: lose, event: TMSIReallocationCommand, phone: sam}
  - {do: power_on, phone: sam, cell: n1}
  - {do: expect, phone: sam, procedure: tmsi_reallocation, result: success}
  - {do: call_in, phone: sam}
  - {do: answer, phone: sam}
  - {do: expect, phone: sam, procedure: termination, result: success}
  - {do: hang_up, phone: sam}
