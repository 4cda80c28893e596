# Phones of every system share one network, with two HLRs. They roam, and call across systems.
network:
  vlrs: {north: [n1, n2], south: [s1]}
  hlrs: {second: ["00102"]}
subscribers:
  - {name: alice, min: 321-555-0100, esn: 89abcdef, a_key: 0123456789abcdef, ssd: 00112233445566778899aabbccddeeff}
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
  - name: uma
    system: umts
    imsi: "001020000000001"
    msisdn: "+15550100001"
    k: 465b5ce8b199b49faa5f0a2ee238a6bc
    opc: cd63cb71954a9f4e48a5994e37a02baf
  - name: sam
    system: gsm-strong
    imsi: "001010000000005"
    msisdn: "+15550100005"
    ki: 4ab1deb05ca6ceb051fc98e77d026a84
  - name: fay
    system: gsm-fast
    imsi: "001020000000006"
    msisdn: "+15550100006"
    ki: 6c38a116ac280c454f59332ee35c8c4f
  - {generate: 2, system: is95}
  - {generate: 2, system: gsm}
  - {generate: 2, system: umts}
  - {generate: 2, system: gsm-strong}
  - {generate: 2, system: gsm-fast}
steps:
  - {do: power_on, phone: alice}
  - {do: power_on, phone: gil, cell: n2}
  - {do: power_on, phone: uma, cell: s1}
  - {do: power_on, phone: sam}
  - {do: power_on, phone: fay, cell: s1}
  - {do: move, phone: uma, cell: n1}
  - {do: move, phone: sam, cell: s1}
  - {do: move, phone: fay, cell: n2}
  - {do: dial, phone: alice, digits: "+15550100003"}
  - {do: answer, phone: gil}
  - {do: expect, phone: alice, procedure: origination, result: success}
  - {do: hang_up, phone: alice}
  - {do: dial, phone: uma, digits: "+15550100005"}
  - {do: answer, phone: sam}
  - {do: expect, phone: uma, procedure: origination, result: success}
  - {do: hang_up, phone: sam}
  - {do: dial, phone: fay, digits: 321-555-0100}
  - {do: answer, phone: alice}
  - {do: expect, phone: fay, procedure: origination, result: success}
  - {do: hang_up, phone: fay}
  - {do: load, for: 5m, calls_per_hour: 20, moves_per_hour: 20}
