about: What the three kinds of Quote Acknowledgment have in common.
include: [report_header, ilink3_only]
where_present: true

fields:
  - {tag: 58,   field: Text,               as: text, max: 200}
  - {tag: 117,  field: QuoteID,            as: reference, live: request}
  - {tag: 131,  field: QuoteReqID,         as: reference, live: request}
  - {tag: 297,  field: QuoteStatus,        as: enum}
  - {tag: 300,  field: QuoteRejectReason,  as: integer}
  - {tag: 5979, field: RequestTime,        as: nanoseconds, live: gateway.received}
  - {tag: 9772, field: NoProcessedEntries, as: integer}
  - {tag: 9773, field: MMProtectionReset,  as: yes_no, absent: N}
  - {tag: 1031, from: request}
  - {tag: 5149, from: request, max: 75, keep: right}
  - {tag: 7928, from: request, absent: 0}
  - {tag: 9771, from: request, as: upper_text}

unused:
  TotNoQuoteEntries: the client knows how many it sent
