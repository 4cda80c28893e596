# A base station is fed raw access channel bytes. Bob's phone stays off, and a hand-made
# Registration speaks for it. A copy with one bit changed fails its CRC.
network:
  authentication: false
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468}
  - {name: bob, min: 321-555-0102, esn: 8a01c4d3, a_key: 19b4e07d62c8a3f5}
steps:
  - {do: feed, cell: n1, hex: 1501e2025bca16cd28a01c4d30010061502ca90c76}
  - {do: feed, cell: n1, hex: 1501e2025bca16cd28a01c4d30010061502ca90c77}
  # A fed frame leaves the numbering of the handset's own accesses alone.
  - {do: power_on, phone: alice}
  - {do: feed, phone: alice, pdu: true, hex: 01e2025bca168d28a01c4d2001006150}
  - {do: dial, phone: alice, digits: 555-0123}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
