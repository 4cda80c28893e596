# The VLR stops answering base station challenges that keep coming.
network: {ssd_shared: true}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: power_on, phone: alice}
  - {do: dial, phone: alice, digits: "5550100"}
  - {do: duplicate, phone: alice, event: SSDUpdate, times: 4}
  - {do: duplicate, phone: alice, event: BaseStationChallenge, times: 8}
  - {do: lose, phone: alice, event: BaseStationChallengeConfirmation, times: 8}
  - {do: update_ssd, phone: alice}
  - {do: expect, phone: alice, procedure: ssd_update, result: failure, reason: wrong AUTHU}
