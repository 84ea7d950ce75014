about: A Business Reject of a mass cancel, as an Order Mass Cancel Report.
sent_by: exchange
standard: {type: r}
ilink3: BusinessReject521
version: "4.4"
only_when: {gateway.answers: q}
include: [standard_report_unused, standard_mass_cancel_answer]

overrides:
  - {tag: 58, compose: "CME business reject {BusinessRejectReason}: {Text}", max: 200}

cases:
  - name: the mass cancel is rejected
    version: "4.4"
    display_factor: "0.01"
    request: 35=q|11=M1|530=7
    gateway: {answers: q, request_id: 13, now: 1797863400123000000}
    fields: {BusinessRejectReason: 109, Text: Bad field}
    fix: "35=r|11=M1|37=13|58=CME business reject 109: Bad field|60=20261221-14:30:00.123|530=7|531=0|532=0"
