# The handset has the right SSD_A and another SSD_B. It passes authentication, but what it
# enciphers arrives as noise, and on the private long code nothing gets through.
network: {encryption: true}
subscribers:
  - {name: alice, min: 321-555-0101, esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5,
     handset: {ssd: 5d3c8e1f70a9b2460000000000000001}}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: dtmf, phone: alice, digits: "1234"}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: alice, digits: "5550100", privacy: true}
  - {do: expect, phone: alice, procedure: origination, result: failure, reason: radio failure}
