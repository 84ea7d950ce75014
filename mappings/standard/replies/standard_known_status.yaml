about: A status report from the gateway's own records.
sent_by: gateway
standard: {type: 8}
include: [standard_order_state, standard_status_fields]

fields:
  - {tag: 912, version: "4.4", constant: Y, when: {gateway.answers: AF}}

cases:
  - name: a mass status request that finds nothing
    version: "4.4"
    display_factor: "0.01"
    request: 35=AF|584=ALL|585=7
    gateway: {answers: AF, status: 8, order_status: 8, now: 1797863400123000000}
    fix: "35=8|6=0|14=0|17=0|37=NONE|39=8|54=7|55=[N/A]|60=20261221-14:30:00.123|103=5|150=I|151=0|584=ALL|912=Y"
