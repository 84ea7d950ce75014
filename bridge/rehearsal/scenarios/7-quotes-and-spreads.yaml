section: Quotes, crosses and user-defined spreads

routines:
  send_cross:
    steps:
      - send: 35=s|548=$RUN-X|549=3|550=0|107=$OPTION|40=2|44=$PRICE|1028=Y|552=2|54=1|1=$ACCOUNT|11=$RUN-B|38=15|$CLEARING|54=2|1=$ACCOUNT|11=$RUN-S|38=15|$CLEARING
      - to_cme: 544|SecurityID=$OPTION_ID|Price=$PRICE|Side=1,2|OrderQty=15,15|ClOrdID=$RUN-B,$RUN-S|TransBkdTime=!0
        parties: Role24=$ACCOUNT

  send_definition:
    takes: {first: OPTION}
    steps:
      - send: 35=c|320=$RUN-U|321=1|762=COMBO|1028=Y|1=$ACCOUNT|$CLEARING|555=2|600=$OPTION_GROUP|620=$$${first}|623=1|624=1|600=$OPTION_GROUP|620=$THIRD_OPTION|623=1|624=2
      - to_cme: 560|SecuritySubType=COMBO|LegSecurityID=$$${first}_ID,$THIRD_OPTION_ID|LegSide=1,2

tests:
  quote-cancel-set:
    title: Quote Cancellation (Quote Set ID Level)
    steps:
      - do: two_quotes ask=receipt
      - send: 35=Z|117=$RUN-Z|298=100|1028=N|295=1|55=$OPTION_GROUP|302=1
      - to_cme: 528|QuoteCancelType=100|SecurityGroup=$OPTION_GROUP|QuoteSetID=1
      - {from_cme: 563|QuoteStatus=100|NoProcessedEntries=2, ask: receipt}
      - client: 35=b|117=$RUN-Z|297=100|9772=2

  quote-protection:
    title: Mass Quote Protection
    about: CME's test goes on after these steps.
    steps:
      - do: two_quotes size=150 ask=receipt
      - {cme: trade $OPTION sell 1 $PRICE, when: next_request}
      - {cme: trip_protection $OPTION_GROUP, when: next_request}
      - do: send_quote id=2 instrument=THIRD_OPTION size=150 fields=MMProtectionReset=0
      - {from_cme: 525|OrdStatus=1, ask: receipt}
      - do: quote_filled entry=11
      - {from_cme: 563|UnsolicitedCancelType=F, ask: receipt}
      - client: 35=b|9774=$OPTION_GROUP|9775=F
      - {from_cme: 545|QuoteStatus=5, ask: receipt}
      - client: 35=b|117=$RUN-2|297=5|300=98
      - do: quote id=3 instrument=THIRD_OPTION size=150 terms=9773=Y| fields=MMProtectionReset=1 ask=receipt
      - do: two_quotes id=4 size=150

  cross-cancel:
    title: Cross Order Cancel
    steps:
      - cme: rest $OPTION sell 4 $BELOW
      - do: send_cross
      - do: ack id=B ask=receipt
      - do: ack id=S ask=receipt
      - do: filled id=B quantity=4 price=$BELOW ask=receipt
      - do: filled id=S quantity=11 ask=receipt
      - do: filled id=B quantity=11 status=2 ask=receipt
      - do: cancel id=S instrument=OPTION side=2 ask=receipt

  cross-reject:
    title: Request for Cross Rejection
    steps:
      - cme: reject 544 0
      - do: send_cross
      - do: business_rejected type=s ask=receipt

  existing-uds:
    title: Send an Order on an Existing UDS
    steps: [{do: order instrument=UDS price=$SPREAD_PRICE}]

  recursive-uds:
    title: Create a Recursive UDS Contract and Send an Order on the New Contract
    steps:
      - do: send_definition first=UDS
      - from_cme: 561|SecurityResponseType=2|Symbol=>NEW_UDS|SecurityID=>NEW_UDS_ID
      - client: 35=d|320=$RUN-U|323=2|107=$NEW_UDS|48=$NEW_UDS_ID
      - do: order instrument=NEW_UDS price=$SPREAD_PRICE
      - do: cancel instrument=NEW_UDS

  definition-reject:
    title: Process a Security Definition Reject
    steps:
      - cme: refuse 560 0
      - do: send_definition
      - {from_cme: 561|SecurityResponseType=5, ask: receipt}
      - client: 35=d|320=$RUN-U|323=5
