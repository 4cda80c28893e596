# The card has another K, so it refuses the network's AUTN.
subscribers:
  - name: ugo
    system: umts
    imsi: "001010000000002"
    msisdn: "+15550100002"
    k: 0396eb317b6d1c36f19c1c84cd6ffd16
    op: ff53bade17df5d4e793073ce9d7579fa
    handset: {k: 000102030405060708090a0b0c0d0e0f}
steps:
  - {do: power_on, phone: ugo}
  - {do: expect, phone: ugo, procedure: authentication, result: failure, reason: MAC failure}
  - {do: expect, phone: ugo, procedure: location_update, result: failure, reason: MAC failure}
