about: Mass Quote. iLink 2's quote sets hold entries; iLink 3 has one flat list, with the set on each entry.
sent_by: client
ilink2: {type: i}
ilink3: MassQuote517
include: [request_header, ilink3_only]
party_details: {from: [request, defaults], required: [204, 9702], rename: {9771: 1}}

fields:
  - {tag: 117,  field: QuoteID,           as: reference, max: 10, required: true, live: gateway.quote_id}
  # The request for quote being answered. It is the exchange's own number, so it goes as it is.
  - {tag: 131,  field: QuoteReqID,        as: reference, max: 23}
  - {tag: 9773, field: MMProtectionReset, as: yes_no, default: N}
  - {tag: 9771, as: text, max: 12, required: true}
  - {field: TotNoQuoteEntries, count: NoQuoteEntries}
  - tag: 295
    group: NoQuoteEntries
    min: 1
    max: 15
    within:
      tag: 296
      counts: [304]
      fields:
        - {tag: 302, field: QuoteSetID, as: reference, max: 3, required: true, alias: quote_set}
        - {tag: 307}
        - {tag: 311}
        - {tag: 309, field: UnderlyingSecurityID, as: integer}
    fields:
      - {tag: 299, field: QuoteEntryID, as: reference, max: 20, required: true, alias: quote_entry}
      - {tag: 55}
      - {tag: 107, field: SecurityID,   as: instrument, required: true}
      - {tag: 167}
      - {tag: 48}
      - {tag: 22}
      - {tag: 60,  as: utc_timestamp}
      - {tag: 132, field: BidPx,        as: price}
      - {tag: 134, field: BidSize,      as: quantity, min: 0}
      - {tag: 133, field: OfferPx,      as: price}
      - {tag: 135, field: OfferSize,    as: quantity, min: 0}

unused:
  Reserved: reserved by CME
  Reserved1: reserved by CME

cases:
  - name: two sets, with a one-sided quote and a cancelled one
    fix: 35=i|50=OPER1|142=US|117=Q-1|131=4455|9771=ACCT1|9773=Y|1028=N|296=2|302=1|307=ES|304=2|295=2|299=11|55=ES|107=ESH7|132=599975|134=5|133=600025|135=6|299=12|107=ESM7|132=604975|134=1|302=2|304=1|295=1|299=13|107=ESH7-ESM7|132=0|134=0
    gateway: {quote_id: 7}
    fields:
      SenderID: OPER1
      Location: US
      QuoteID: 7
      QuoteReqID: 4455
      TotNoQuoteEntries: 3
      MMProtectionReset: 1
      NoQuoteEntries:
        - {QuoteSetID: 1, QuoteEntryID: 11, SecurityID: 35903, BidPx: 599975000000000, BidSize: 5, OfferPx: 600025000000000, OfferSize: 6}
        - {QuoteSetID: 1, QuoteEntryID: 12, SecurityID: 35904, BidPx: 604975000000000, BidSize: 1}
        - {QuoteSetID: 2, QuoteEntryID: 13, SecurityID: 35950, BidPx: 0, BidSize: 0}

  - name: a stray tag that would cut a price off from its entry
    fix: 35=i|50=OPER1|142=US|117=Q-2|9771=ACCT1|1028=N|296=1|302=1|295=1|299=11|107=ESH7|5555=X|132=599975|134=5
    refused: BidPx(132) is outside the entries of NoQuoteEntries(295)

  - name: the underlying, and the tags that iLink 3 has no field for
    fix: 35=i|50=OPER1|142=US|117=Q-2|9771=ACCT1|9773=N|1028=N|296=1|302=1|311=ES|309=35904|304=1|295=1|299=11|107=ESH7|167=FUT|48=35903|22=8|60=20261221-14:30:00|132=599975|134=5
    fields: {SenderID: OPER1, Location: US, TotNoQuoteEntries: 1,
             NoQuoteEntries: [{QuoteSetID: 1, UnderlyingSecurityID: 35904, QuoteEntryID: 11, SecurityID: 35903,
                               BidPx: 599975000000000, BidSize: 5}]}
