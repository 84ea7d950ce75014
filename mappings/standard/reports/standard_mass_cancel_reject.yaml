about: Order Mass Cancel Report for a request that CME rejected.
sent_by: exchange
standard: {type: r}
ilink3: OrderMassActionReport562
version: "4.4"
only_when: {MassActionResponse: 0}
include: [standard_mass_cancel_unused, standard_mass_cancel_answer]

fields:
  - {field: MassActionResponse, constant: 0}
  - {tag: 58, constant: The exchange rejected the mass cancel; no order was cancelled}

cases:
  - name: nothing is cancelled
    version: "4.4"
    display_factor: "0.01"
    request: 35=q|11=M1|530=7
    gateway: {request_id: 13, now: 1797863400123000000}
    fields: {MassActionResponse: 0}
    fix: 35=r|11=M1|37=13|58=The exchange rejected the mass cancel; no order was cancelled|60=20261221-14:30:00.123|530=7|531=0|532=0
