"""Tag names, for errors, explanations and the generated dictionary, and the tags that hold data or secrets."""

from typing import Final

# A length tag and the data tag that must follow it. Data may hold any byte.
DATA_TAGS: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446, 618: 619, 621: 622, 1401: 1402} | {
    n: n + 1 for n in range(348, 366, 2)
}
SECRET_TAGS: Final = frozenset({*DATA_TAGS.values(), 554, 925})

_NAMED = """
1 Account 6 AvgPx 7 BeginSeqNo 8 BeginString 9 BodyLength 10 CheckSum 11 ClOrdID 14 CumQty 15 Currency
16 EndSeqNo 17 ExecID 18 ExecInst 19 ExecRefID 20 ExecTransType 21 HandlInst 22 IDSource 31 LastPx
32 LastShares 34 MsgSeqNum 35 MsgType 36 NewSeqNo 37 OrderID 38 OrderQty 39 OrdStatus 40 OrdType
41 OrigClOrdID 43 PossDupFlag 44 Price 45 RefSeqNum 48 SecurityID 49 SenderCompID 50 SenderSubID
52 SendingTime 54 Side 55 Symbol 56 TargetCompID 57 TargetSubID 58 Text 59 TimeInForce 60 TransactTime
75 TradeDate 78 NoAllocs 79 AllocAccount 84 CxlQty 95 RawDataLength 96 RawData 97 PossResend
98 EncryptMethod 99 StopPx 102 CxlRejReason 103 OrdRejReason 107 SecurityDesc 108 HeartBtInt 110 MinQty
112 TestReqID 122 OrigSendingTime 123 GapFillFlag 141 ResetSeqNumFlag 142 SenderLocationID
143 TargetLocationID 150 ExecType 151 LeavesQty 167 SecurityType 204 CustomerOrFirm 210 MaxShow
337 ContraTrader 354 EncodedTextLen 355 EncodedText 369 LastMsgSeqNumProcessed 371 RefTagID 372 RefMsgType
373 SessionRejectReason 375 ContraBroker 378 ExecRestatementReason 379 BusinessRejectRefID
380 BusinessRejectReason 432 ExpireDate 434 CxlRejResponseTo 442 MultiLegReportingType 527 SecondaryExecID
533 TotalAffectedOrders 534 NoAffectedOrders 535 AffectedOrderID 548 CrossID 549 CrossType
584 MassStatusReqID 585 MassStatusReqType 789 NextExpectedMsgSeqNum 819 AvgPxIndicator 845 DiscretionPrice
893 LastFragment 912 LastRptRequested 961 HostCrossID 1028 ManualOrderIndicator 1031 CustOrderHandlingInst
1057 AggressorIndicator 1300 MarketSegmentID 1369 MassActionReportID 1373 MassActionType
1374 MassActionScope 1375 MassActionResponse 1400 EncryptedPasswordMethod 1401 EncryptedPasswordLen
1402 EncryptedPassword 1598 ClearingTradePriceType 1603 ApplicationSystemName 1604 TradingSystemVersion
1605 ApplicationSystemVendor 1731 AvgPxGroupID 5000 OrdStatusReqType 5149 Memo 5290 Executor
5409 ShortSaleType 5906 ExecutionMode 5979 RequestTime 6115 MassCancelRequestType 6881 ManagedOrder
7928 SelfMatchPreventionID 8000 SelfMatchPreventionInstruction 9373 LiquidityFlag 9553 SplitMsg
9702 CtiCode 9707 GiveUpFirm 9708 CmtaGiveupCD 9717 CorrelationClOrdID 9768 OFMOverride
131 QuoteReqID 117 QuoteID 132 BidPx 133 OfferPx 134 BidSize 135 OfferSize 146 NoRelatedSym 200 MaturityMonthYear
295 NoQuoteEntries 296 NoQuoteSets 297 QuoteAckStatus 298 QuoteCancelType 299 QuoteEntryID 300 QuoteRejectReason
302 QuoteSetID 304 TotQuoteEntries 307 UnderlyingSecurityDesc 309 UnderlyingSecurityID 320 SecurityReqID
321 SecurityRequestType 322 SecurityResponseID 323 SecurityResponseType 368 QuoteEntryRejectReason
393 TotalNumSecurities 483 TransBkdTime 550 CrossPrioritization 552 NoSides 555 NoLegs 566 LegPrice 600 LegSymbol
602 LegSecurityID 603 LegSecurityIDSource 620 LegSecurityDesc 623 LegRatioQty 624 LegSide 762 SecuritySubType
810 UnderlyingPx 811 OptionDelta 827 ExpirationCycle 962 SideTimeInForce 1017 LegOptionDelta 1188 Volatility
1189 TimeToExpiration 1190 RiskFreeRate 9030 QuoteErrorCode 9562 ReservationPrice 9703 OrigSecondaryExecID
9770 ExchangeQuoteReqID 9771 MMAccount 9772 NoProcessedEntries 9773 MMProtectionReset 9774 CancelledSymbol
9775 UnsolicitedCancelType 9776 AutoQuoteRequest 9779 UserDefinedInstrument 9943 QuoteType
115 OnBehalfOfCompID 116 OnBehalfOfSubID 128 DeliverToCompID 129 DeliverToSubID 144 OnBehalfOfLocationID
145 DeliverToLocationID 311 UnderlyingSymbol 553 Username 554 Password
76 ExecBroker 80 AllocQty 100 ExDestination 109 ClientID 111 MaxFloor 126 ExpireTime 127 DKReason 152 CashOrderQty
168 EffectiveTime 201 PutOrCall 202 StrikePrice 205 MaturityDay 207 SecurityExchange 211 PegDifference
388 DiscretionInst 389 DiscretionOffset 439 ClearingFirm 440 ClearingAccount 447 PartyIDSource 448 PartyID
452 PartyRole 453 NoPartyIDs 461 CFICode 516 OrderPercent 528 OrderCapacity 530 MassCancelRequestType
531 MassCancelResponse 532 MassCancelRejectReason 541 MaturityDate 563 MultiLegRptTypeReq 581 AccountType
582 CustOrderCapacity 608 LegCFICode 609 LegSecurityType 610 LegMaturityMonthYear 611 LegMaturityDate
612 LegStrikePrice 616 LegSecurityExchange 687 LegQty 764 LegSecuritySubType 790 OrdStatusReqID 847 TargetStrategy
911 TotNumReports 925 NewPassword 1138 DisplayQty 1358 LegPutOrCall
36023 IDMShortCode 37711 MDTradeEntryID
"""
_WORDS = _NAMED.split()

TAG_NAMES = dict(zip(map(int, _WORDS[::2]), _WORDS[1::2], strict=True))

MESSAGE_NAMES = {
    "0": "Heartbeat",
    "1": "TestRequest",
    "2": "ResendRequest",
    "3": "Reject",
    "4": "SequenceReset",
    "5": "Logout",
    "A": "Logon",
    "D": "NewOrderSingle",
    "F": "OrderCancelRequest",
    "G": "OrderCancelReplaceRequest",
    "H": "OrderStatusRequest",
    "Q": "DontKnowTrade",
    "AB": "NewOrderMultileg",
    "AC": "MultilegOrderCancelReplace",
    "q": "OrderMassCancelRequest",
    "r": "OrderMassCancelReport",
    "AF": "OrderMassStatusRequest",
    "CA": "OrderMassActionRequest",
    "i": "MassQuote",
    "Z": "QuoteCancel",
    "R": "QuoteRequest",
    "s": "NewOrderCross",
    "c": "SecurityDefinitionRequest",
    "8": "ExecutionReport",
    "9": "OrderCancelReject",
    "BZ": "OrderMassActionReport",
    "j": "BusinessMessageReject",
    "b": "QuoteAcknowledgement",
    "d": "SecurityDefinition",
}


def label(tag: int, name: str = "") -> str:
    """A tag as prose writes it: `OrderQty(38)`."""
    name = name or TAG_NAMES.get(tag, "")
    return f"{name}({tag})" if name else f"tag {tag}"
