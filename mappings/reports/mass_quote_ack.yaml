about: Quote Acknowledgment for a Mass Quote. It lists the entries that were rejected.
sent_by: exchange
ilink2: {type: b}
ilink3: MassQuoteAck545
include: [quote_ack_fields]

fields:
  - tag: 295
    group: NoQuoteEntries
    within:
      tag: 296
      counts: [304]
      fields:
        - {tag: 302, field: QuoteSetID, as: reference, alias: quote_set}
    fields:
      - {tag: 299, field: QuoteEntryID,           as: reference, alias: quote_entry}
      - {tag: 55,  copy: SecurityID,              as: instrument_group}
      - {tag: 107, copy: SecurityID,              as: instrument}
      - {tag: 48,  field: SecurityID,             as: integer, absent: 0}
      - {tag: 368, field: QuoteEntryRejectReason, as: integer}

cases:
  - name: all accepted, after a protection reset
    request: 35=i|117=Q-1|9771=acct1|1031=Y
    gateway: {received: 1797863400122000111}
    fields: {SenderID: OPER1, Location: US, QuoteID: 7, QuoteStatus: 0, NoProcessedEntries: 3, MMProtectionReset: 1}
    fix: 35=b|57=OPER1|143=US|117=Q-1|297=0|1028=N|1031=Y|5979=1797863400122000111|9771=ACCT1|9772=3|9773=Y

  - name: rejected entries go back into their sets
    request: 35=i|117=Q-1
    fields: {QuoteStatus: 0, NoProcessedEntries: 1,
             NoQuoteEntries: [{QuoteSetID: 1, QuoteEntryID: 11, SecurityID: 35903, QuoteEntryRejectReason: 7},
                              {QuoteSetID: 1, QuoteEntryID: 12, SecurityID: 35904, QuoteEntryRejectReason: 8},
                              {QuoteSetID: 2, QuoteEntryID: 13, SecurityID: 35950, QuoteEntryRejectReason: 3}]}
    fix: 35=b|117=Q-1|296=2|302=1|304=2|295=2|299=11|55=ES|107=ESH7|48=35903|368=7|299=12|55=ES|107=ESM7|48=35904|368=8|302=2|304=1|295=1|299=13|55=ES|107=ESH7-ESM7|48=35950|368=3|297=0|1028=N|9772=1

  - name: a rejection, with the request's memo and self-match id
    request: 35=i|117=Q-2|5149=a note|7928=555
    fields: {Text: Not allowed, QuoteID: 8, QuoteStatus: 5, QuoteRejectReason: 9}
    fix: 35=b|58=Not allowed|117=Q-2|297=5|300=9|1028=N|5149=a note|7928=555|9772=0
