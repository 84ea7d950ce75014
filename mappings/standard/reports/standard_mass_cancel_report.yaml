about: Order Mass Cancel Report. Of CME's fragments, only the last gives one.
sent_by: exchange
standard: {type: r}
ilink3: OrderMassActionReport562
version: "4.4"
silent_when: {LastFragment: 0}
include: [standard_mass_cancel_unused, standard_mass_cancel_answer]
remove: [532]

fields:
  - {tag: 531, from: request.530}
  - {tag: 533, field: TotalAffectedOrders, as: integer}

cases:
  - name: three orders are cancelled
    version: "4.4"
    display_factor: "0.01"
    request: 35=q|11=M1|530=7
    gateway: {request_id: 13, now: 1797863400123000000}
    fields: {MassActionResponse: 1, LastFragment: 1, TotalAffectedOrders: 3}
    fix: 35=r|11=M1|37=13|60=20261221-14:30:00.123|530=7|531=7|533=3
