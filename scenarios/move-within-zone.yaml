# An idle phone does not register in another cell of its zone. An order or a page that goes
# unanswered in its last cell is sent in all of them.
network:
  vlrs: {north: [n1, n2]}
subscribers:
  - name: alice
    min: 321-555-0101
    esn: 8a01c4d2
    a_key: 7c1e5a90b3d2f468
    ssd: 5d1f08c3a97be2406c3e91d7b08a24f5
steps:
  - {do: power_on, phone: alice, cell: n1}
  - {do: move, phone: alice, cell: n2}
  - {do: challenge, phone: alice}
  - {do: expect, phone: alice, procedure: unique_challenge, result: success}
  - {do: call_in, phone: alice, from: 212-555-0199}
  - {do: answer, phone: alice}
  - {do: expect, phone: alice, procedure: termination, result: success}
