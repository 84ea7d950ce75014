about: What an Execution Report takes from CME's frame.
include: [standard_report_unused, standard_order_state]
where_present: true

fields:
  - {tag: 17,  field: ExecID,       as: text}
  - {tag: 60,  field: TransactTime, as: utc_timestamp}
  - {tag: 110, field: MinQty,       as: integer, absent: 0}
  - {tag: 111, field: DisplayQty,   as: integer, absent: 0}
