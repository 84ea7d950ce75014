section: Cancel on behalf
about: >-
  This optional suite needs two sessions of one firm, each with a client of its own, and an earlier iLink 3
  certification. Of all but the first test, only the opening steps are known.

routines:
  both_connected:
    steps:
      - do: connected
      - {control: connect $SECOND_SERVICE, only: registered}
      - {to_cme: 500, link: second_service, only: registered}
      - {from_cme: 501, link: second_service, only: registered}
      - {to_cme: 503, link: second_service, only: registered}
      - {from_cme: 504, link: second_service, only: registered}
      - control: connect $SECOND_LINK
      - {to_cme: 500, link: second}
      - {from_cme: 501, link: second}
      - {to_cme: 503, link: second}
      - {from_cme: 504, link: second}

  cancelled_by_other:
    takes: {id: A}
    steps:
      - from_cme: 534|OrderID=$ORDER_$id
      - client: 35=8|150=4|11=$RUN-$id|37=$ORDER_$id

  mass_cancel_on_behalf:
    takes: {scope: "", fields: ""}
    steps:
      - do: order
      - do: order id=B
      - {send: 35=CA|11=$RUN-M|1373=3|$scope|1028=Y|1=$ACCOUNT|$CLEARING|9937=$SESSION, link: second}
      - {to_cme: 529|$fields|OrigOrderUser=$SESSION, link: second}
      - {from_cme: 562|TotalAffectedOrders=2, link: second}
      - {client: 35=BZ|11=$RUN-M|1375=1|533=2, link: second}
      - do: cancelled_by_other
      - do: cancelled_by_other id=B

tests:
  on-behalf-cancel:
    title: "Cancel on Behalf: Order Cancel Request"
    overlay: on_behalf
    before: [{do: both_connected}]
    steps:
      - do: order
      - {send: 35=F|11=$RUN-X|41=$RUN-A|37=$ORDER_A|107=$FUTURE|54=1|1028=Y|1=$ACCOUNT|$CLEARING|9937=$SESSION, link: second}
      - {to_cme: 516|OrderID=$ORDER_A|OrigOrderUser=$SESSION, link: second}
      - {from_cme: 534|OrderID=$ORDER_A, link: second}
      - {client: 35=8|150=4|11=$RUN-X|37=$ORDER_A, link: second}
      - do: cancelled_by_other

  on-behalf-segment:
    title: "Cancel on Behalf: Order Mass Action by Market Segment"
    overlay: on_behalf
    before: [{do: both_connected}]
    steps: [{do: mass_cancel_on_behalf scope=1374=9|1300=99 fields=MassActionScope=9|MarketSegmentID=99}]

  on-behalf-group:
    title: "Cancel on Behalf: Order Mass Action by Instrument Group"
    overlay: on_behalf
    before: [{do: both_connected}]
    steps: [{do: mass_cancel_on_behalf scope=1374=10|55=$GROUP fields=MassActionScope=10|SecurityGroup=$GROUP}]

  on-behalf-quotes:
    title: "Cancel on Behalf: Quote Cancellation at Instrument Group Level"
    overlay: on_behalf
    before: [{do: both_connected}]
    steps:
      - do: quote
      - {send: 35=Z|117=$RUN-Z|298=3|1028=N|1=$ACCOUNT|$CLEARING|9937=$SESSION|295=1|55=$OPTION_GROUP, link: second}
      - {to_cme: 528|QuoteCancelType=3|SecurityGroup=$OPTION_GROUP|OrigOrderUser=$SESSION, link: second}
      - {from_cme: 563|NoProcessedEntries=1, link: second}
      - {client: 35=b|117=$RUN-Z|297=3|9772=1, link: second}
      - from_cme: 563|UnsolicitedCancelType=B
      - client: 35=b|9774=$OPTION_GROUP|9775=B
