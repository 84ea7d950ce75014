about: The gateway's own reject of a cancel or a replace.
sent_by: gateway
standard: {type: 9}
include: [standard_cancel_reject_fields]

overrides:
  - {tag: 102, version: "4.2", constant: 2, when: {gateway.reason: 6}}
  - {tag: 102, version: "4.4", constant: 6, when: {gateway.reason: 6}}

cases:
  - name: an unknown order
    display_factor: "0.01"
    request: 35=F|11=C1|41=A1
    gateway: {answers: F, status: 8, order_status: 8, text: Unknown order, now: 1797863400123000000}
    fix: 35=9|11=C1|37=NONE|39=8|41=A1|58=Unknown order|60=20261221-14:30:00.123|102=1|434=1
