about: The gateway's own reject of a mass cancel.
sent_by: gateway
standard: {type: r}
version: "4.4"
include: [standard_mass_cancel_answer]

overrides:
  - {tag: 532, constant: 1, when: {gateway.reason: 1, 530: 1}}
  - {tag: 532, constant: 2, when: {gateway.reason: 1, 530: 2}}

cases:
  - name: a type that CME cannot do
    version: "4.4"
    display_factor: "0.01"
    request: 35=q|11=M1|530=4
    gateway: {request_id: 13, now: 1797863400123000000}
    fix: 35=r|11=M1|37=13|60=20261221-14:30:00.123|530=4|531=0|532=0
