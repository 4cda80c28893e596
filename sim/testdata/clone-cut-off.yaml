# Clones in another partition are switched on before they have been programmed.
network: {partitions: 4}
subscribers:
  - {name: alice, min: "3215550101", esn: 8a01c4d2, a_key: 7c1e5a90b3d2f468, ssd: 5d3c8e1f70a9b246c81e4f0a937d62b5}
steps:
  - {do: partition, element: ms, for: 1h}
  - {do: clone, phone: alice, as: c1, knows: ssd}
  - {do: power_on, phone: c1}
  - {do: clone, phone: alice, as: c2, knows: ssd}
  - {do: power_on, phone: c2}
  - {do: heal}
