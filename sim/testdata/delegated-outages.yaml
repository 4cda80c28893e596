# Each element that a delegated phone waits for is out of reach in turn.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - {name: sam, system: gsm-strong, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
  - {name: fay, system: gsm-fast, imsi: "001010000000006", msisdn: "+15550100006", ki: 6c38a116ac280c454f59332ee35c8c4f}
steps:
  - {do: eavesdrop, phone: sam}
  - {do: reuse_auth_v, phone: sam, cell: s1}
  - {do: wait, for: 6m}
  - {do: power_on, phone: sam, cell: n1}
  - {do: power_on, phone: fay, cell: n1}
  # The HLR answers before the previous VLR.
  - {do: partition, element: vlr/north, for: 2s}
  - {do: move, phone: fay, cell: s1}
  - {do: expect, phone: fay, procedure: location_update, result: success}
  # The previous VLR does not answer in time.
  - {do: partition, element: vlr/north, for: 8s}
  - {do: move, phone: sam, cell: s1}
  - {do: expect, phone: sam, procedure: identification, result: failure}
  - {do: wait, for: 30s}
  - {do: expect, phone: sam, procedure: location_update, result: success}
  # T2 is old when the HLR gets it.
  - {do: partition, element: hlr, for: 90s}
  - {do: move, phone: fay, cell: n1}
  - {do: expect, phone: fay, procedure: authentication, result: failure, reason: network timeout}
  - {do: wait, for: 3m}
  - {do: expect, phone: fay, procedure: location_update, result: success}
  # The previous VLR answers first.
  - {do: partition, element: hlr, for: 2s}
  - {do: move, phone: fay, cell: s1}
  - {do: expect, phone: fay, procedure: location_update, result: success}
  # T1 is old when the VLR gets it.
  - {do: partition, element: vlr/north, for: 70s}
  - {do: move, phone: fay, cell: n1}
  - {do: wait, for: 3m}
  - {do: expect, phone: fay, procedure: location_update, result: success}
  # A roaming number is reserved for a caller who has gone.
  - {do: partition, element: hlr, for: 5s}
  - {do: dial, phone: sam, digits: "+15550100006", wait: false}
  - {do: wait, for: 1s}
  - {do: hang_up, phone: sam}
  - {do: wait, for: 3m}
  # Two offers for one phone.
  - {do: call_in, phone: sam, wait: false}
  - {do: call_in, phone: sam}
  - {do: heal}
