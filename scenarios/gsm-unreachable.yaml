# Three calls that fail: to a phone that is off, to one that is busy, and to one that nobody answers.
subscribers:
  - name: gil
    system: gsm
    imsi: "001010000000003"
    msisdn: "+15550100003"
    ki: fec86ba6eb707ed08905757b1bb44b8f
  - name: gus
    system: gsm
    imsi: "001010000000004"
    msisdn: "+15550100004"
    ki: 9e5944aea94b81165c82fbf9f32db751
steps:
  - {do: power_on, phone: gil}
  - {do: dial, phone: gil, digits: "+15550100004"}
  - {do: expect, phone: gil, procedure: origination, result: failure, reason: switched off}
  - {do: power_on, phone: gus}
  - {do: dial, phone: gus, digits: 555-0199}
  - {do: dial, phone: gil, digits: "+15550100004"}
  - {do: expect, phone: gil, procedure: origination, result: failure, reason: busy}
  - {do: hang_up, phone: gus}
  - {do: dial, phone: gil, digits: "+15550100004"}
  - {do: wait, for: 90s}
  - {do: expect, phone: gus, procedure: termination, result: failure, reason: no answer}
  - {do: expect, phone: gil, procedure: origination, result: failure, reason: no answer}
