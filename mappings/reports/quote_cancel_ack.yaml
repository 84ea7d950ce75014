about: Quote Acknowledgment for a Quote Cancel, or for quotes that were cancelled unasked.
sent_by: exchange
ilink2: {type: b, when: {9774: "*"}}
ilink3: QuoteCancelAck563
include: [quote_ack_fields]

fields:
  - {tag: 9774, field: CancelledSymbol,       as: text, default: "[N/A]"}
  - {tag: 9775, field: UnsolicitedCancelType, as: text, absent: 0}   # CME has sent ASCII 0 for a null
  - tag: 295
    group: NoQuoteEntries
    fields:
      - {tag: 299, field: QuoteEntryID,           as: reference, alias: quote_entry, default: 0}
      - {tag: 55,  copy: SecurityID,              as: instrument_group}
      - {tag: 107, copy: SecurityID,              as: instrument}
      - {tag: 48,  field: SecurityID,             as: integer}
      - {tag: 368, field: QuoteEntryRejectReason, as: integer}
  - tag: 296
    group: NoQuoteSets
    fields:
      - {tag: 302,  field: QuoteSetID,     as: reference, alias: quote_set}
      - {tag: 9030, field: QuoteErrorCode, as: integer}

overrides:
  # On a shared session a cancel of everything goes out as a cancel of the client's own groups.
  - {tag: 297, constant: 4, when: {298: 4}, unless: {QuoteStatus: 5}}

cases:
  - name: one group of a cancel of everything
    request: 35=Z|117=Z-1|298=4
    fields: {SenderID: TS, Location: US, CancelledSymbol: ES, QuoteID: 100, QuoteStatus: 3, NoProcessedEntries: 2,
             UnsolicitedCancelType: "0"}
    fix: 35=b|57=TS|143=US|117=Z-1|297=4|1028=N|9772=2|9774=ES
    back: {QuoteStatus: 4, UnsolicitedCancelType: }

  - name: quote protection
    fields: {CancelledSymbol: ES, QuoteStatus: 3, NoProcessedEntries: 4, MMProtectionReset: 1, UnsolicitedCancelType: F}
    fix: 35=b|297=3|1028=N|9772=4|9773=Y|9774=ES|9775=F

  - name: a set that could not be cancelled
    request: 35=Z|117=Z-3|298=100
    fields: {CancelledSymbol: ES, QuoteStatus: 100, NoQuoteSets: [{QuoteSetID: 2, QuoteErrorCode: 5}]}
    fix: 35=b|117=Z-3|296=1|302=2|9030=5|297=100|1028=N|9772=0|9774=ES

  - name: an instrument whose quote could not be cancelled
    request: 35=Z|117=Z-4|298=1
    fields: {CancelledSymbol: ES, QuoteStatus: 1,
             NoQuoteEntries: [{QuoteEntryID: 12, SecurityID: 35903, QuoteEntryRejectReason: 2}]}
    fix: 35=b|117=Z-4|295=1|299=12|55=ES|107=ESH7|48=35903|368=2|297=1|1028=N|9772=0|9774=ES

  - name: a cancel that is rejected
    request: 35=Z|117=Z-5|298=4
    fields: {CancelledSymbol: ES, QuoteStatus: 5, QuoteRejectReason: 2}
    fix: 35=b|117=Z-5|297=5|300=2|1028=N|9772=0|9774=ES
