# Clones, and a plain GSM phone with a borrowed TMSI, get in the way of a delegated phone.
network:
  vlrs: {north: [n1], south: [s1]}
subscribers:
  - {name: sam, system: gsm-strong, imsi: "001010000000005", msisdn: "+15550100005", ki: 4ab1deb05ca6ceb051fc98e77d026a84}
  - {name: gil, system: gsm, imsi: "001010000000003", ki: fec86ba6eb707ed08905757b1bb44b8f}
steps:
  - {do: power_on, phone: sam, cell: n1}
  - {do: power_on, phone: gil, cell: n1}
  - {do: borrow_tmsi, phone: gil, of: sam}
  - {do: move, phone: gil, cell: s1}
  - {do: expect, phone: gil, procedure: location_update, result: success}
  # The clone replaces TKi, while the real phone's TMSI stays valid.
  - {do: clone, phone: sam, as: copy, knows: a_key}
  - {do: lose, event: TMSIReallocationComplete, phone: copy}
  - {do: power_on, phone: copy, cell: n1}
  - {do: dial, phone: sam, digits: "5550100"}
  - {do: expect, phone: sam, procedure: origination, result: success}
  - {do: hang_up, phone: sam}
  # The clone takes the subscription away. The real phone makes two claims, and the HLR answers the first.
  - {do: power_off, phone: copy}
  - {do: power_on, phone: copy, cell: s1}
  - {do: lose, event: ClaimRequest, phone: sam}
  - {do: dial, phone: sam, digits: "5550100"}
  - {do: expect, phone: sam, procedure: authentication, result: failure, reason: no response}
  - {do: duplicate, event: ClaimRequest, phone: sam, times: 2}
  - {do: dial, phone: sam, digits: "5550100"}
  - {do: duplicate, event: DelegatedChallenge, phone: sam}
  - {do: dial, phone: sam, digits: "5550100"}
  - {do: hang_up, phone: sam}
  - {do: lose, event: AuthResponse, phone: sam}
  - {do: move, phone: sam, cell: s1, wait: false}
  - {do: wait, for: 3s}
  - {do: power_off, phone: sam}
  - {do: heal}
