"""Tag names, for errors, explanations and the generated dictionary."""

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
36023 IDMShortCode 37711 MDTradeEntryID
"""
_WORDS = _NAMED.split()

TAG_NAMES = dict(zip(map(int, _WORDS[::2]), _WORDS[1::2], strict=True))


def label(tag: int, name: str = "") -> str:
    """A tag as prose writes it: `OrderQty(38)`."""
    name = name or TAG_NAMES.get(tag, "")
    return f"{name}({tag})" if name else f"tag {tag}"
