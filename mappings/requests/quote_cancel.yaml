about: Quote Cancel. iLink 2's one group becomes two, of instruments or product groups and of quote sets.
sent_by: client
ilink2: {type: Z}
ilink3: QuoteCancel528
include: [request_header, ilink3_only]
party_details: {from: [request, defaults, latest_order]}

fields:
  - {tag: 117, field: QuoteID,         as: reference, max: 10, required: true, live: gateway.quote_id}
  - {tag: 298, field: QuoteCancelType, as: enum, required: true}
  - tag: 295
    group: NoQuoteEntries
    max: 15
    distinct: true
    fields:
      - {tag: 55,  field: SecurityGroup, as: text, when: {298: [1, 3, 100]}, default: "[N/A]"}
      - {tag: 107, field: SecurityID,    as: instrument, when: {298: 1}, required: true}
      - {tag: 167}
      - {tag: 48}
      - {tag: 22}
  - tag: 295
    group: NoQuoteSets
    when: {298: 100}
    fields:
      - {tag: 302, field: QuoteSetID, as: reference, max: 3, required: true, alias: quote_set}
      - {tag: 134, field: BidSize,    as: integer}
      - {tag: 135, field: OfferSize,  as: integer}

cases:
  - name: everything, however the client spells the group
    fix: 35=Z|50=TS|142=US|117=Z-1|298=4|1028=N|295=1|55=N/A
    gateway: {quote_id: 100}
    fields: {SenderID: TS, Location: US, QuoteID: 100, QuoteCancelType: 4, NoQuoteEntries: [{SecurityGroup: "[N/A]"}]}
    back: {55: "[N/A]"}

  - name: two instruments
    fix: 35=Z|50=TS|142=US|117=Z-2|298=1|1028=N|295=2|55=ES|107=ESH7|55=ES|107=ESM7
    fields: {SenderID: TS, Location: US, QuoteCancelType: 1,
             NoQuoteEntries: [{SecurityGroup: ES, SecurityID: 35903}, {SecurityGroup: ES, SecurityID: 35904}]}

  - name: the bids of one set and all of another
    fix: 35=Z|50=TS|142=US|117=Z-3|298=100|1028=N|295=2|55=ES|302=1|134=0|55=ES|302=2
    fields: {SenderID: TS, Location: US, QuoteCancelType: 100, NoQuoteEntries: [{SecurityGroup: ES}],
             NoQuoteSets: [{QuoteSetID: 1, BidSize: 0}, {QuoteSetID: 2}]}

  - name: the offers of a set, with tags that iLink 3 has no field for
    fix: 35=Z|50=TS|142=US|117=Z-9|298=100|1028=N|295=1|55=ES|167=FUT|48=35903|22=8|302=1|135=0
    fields: {SenderID: TS, Location: US, QuoteCancelType: 100, NoQuoteEntries: [{SecurityGroup: ES}],
             NoQuoteSets: [{QuoteSetID: 1, OfferSize: 0}]}
