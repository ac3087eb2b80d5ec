"""The tags that the venue reads or writes: their names, types and possible values."""

from typing import Final

from montage.gateways.fix.framing import FIX42, FIX44

# Tags from here on are Montage's own. The standard leaves that range to the two parties.
FIRST_OWN_TAG: Final = 20_000

_BY_TYPE: Final = {
    "STRING": """
        1=Account 8=BeginString 10=CheckSum 11=ClOrdID 17=ExecID 22=SecurityIDSource
        35=MsgType 37=OrderID 41=OrigClOrdID 48=SecurityID 49=SenderCompID 50=SenderSubID
        55=Symbol 56=TargetCompID 57=TargetSubID 58=Text 65=SymbolSfx 107=SecurityDesc
        112=TestReqID 115=OnBehalfOfCompID 116=OnBehalfOfSubID 117=QuoteID
        128=DeliverToCompID 129=DeliverToSubID 142=SenderLocationID 143=TargetLocationID
        144=OnBehalfOfLocationID 145=DeliverToLocationID 167=SecurityType 262=MDReqID
        278=MDEntryID 320=SecurityReqID 322=SecurityResponseID 324=SecurityStatusReqID
        372=RefMsgType 375=ContraBroker 379=BusinessRejectRefID 448=PartyID 523=PartySubID
        527=SecondaryExecID 532=MassCancelRejectReason 553=Username 554=Password
        584=MassStatusReqID 649=QuoteStatusReqID 790=OrdStatusReqID 20010=SelfTrade
        20013=Locate 20014=Trigger 20015=PreferencedTo 20016=DisplayInstruction
        20030=ReasonCode 20032=Basis 20041=Rulebook
    """,
    "CHAR": """
        13=CommType 20=ExecTransType 21=HandlInst 39=OrdStatus 40=OrdType 47=Rule80A 54=Side
        59=TimeInForce 150=ExecType 263=SubscriptionRequestType 269=MDEntryType
        279=MDUpdateAction 281=MDReqRejReason 388=DiscretionInst 434=CxlRejResponseTo
        447=PartyIDSource 528=OrderCapacity 530=MassCancelRequestType 531=MassCancelResponse
    """,
    "INT": """
        7=BeginSeqNo 9=BodyLength 16=EndSeqNo 34=MsgSeqNum 36=NewSeqNo 45=RefSeqNum
        95=RawDataLength 98=EncryptMethod 102=CxlRejReason 103=OrdRejReason 108=HeartBtInt
        146=NoRelatedSym 201=PutOrCall 204=CustomerOrFirm 205=MaturityDay 264=MarketDepth
        265=MDUpdateType 267=NoMDEntryTypes 268=NoMDEntries 290=MDEntryPositionNo
        295=NoQuoteEntries 297=QuoteStatus 298=QuoteCancelType 300=QuoteRejectReason
        321=SecurityRequestType 323=SecurityResponseType 326=SecurityTradingStatus
        371=RefTagID 373=SessionRejectReason 378=ExecRestatementReason
        380=BusinessRejectReason 382=NoContraBrokers 393=TotNoRelatedSym 452=PartyRole
        453=NoPartyIDs 533=TotalAffectedOrders 559=SecurityListRequestType
        560=SecurityRequestResult 585=MassStatusReqType 789=NextExpectedMsgSeqNum
        802=NoPartySubIDs 803=PartySubIDType 836=PegOffsetType 842=DiscretionOffsetType
        851=LastLiquidityInd 911=TotNumReports
    """,
    "PRICE": """
        6=AvgPx 12=Commission 31=LastPx 44=Price 99=StopPx 132=BidPx 133=OfferPx
        202=StrikePrice 211=PegOffsetValue 231=ContractMultiplier 270=MDEntryPx
        389=DiscretionOffsetValue 839=PeggedPrice 20017=PegCap 20022=AutoRefreshStep
        20040=TickSize
    """,
    "QTY": """
        14=CumQty 32=LastQty 38=OrderQty 110=MinQty 111=MaxFloor 134=BidSize 135=OfferSize
        151=LeavesQty 152=CashOrderQty 271=MDEntrySize 561=RoundLot 562=MinTradeVol
        20011=RefreshQty 20020=BidReserveSize 20021=OfferReserveSize 20023=AutoRefreshSize
    """,
    "BOOLEAN": """
        43=PossDupFlag 97=PossResend 114=LocateReqd 123=GapFillFlag 141=ResetSeqNumFlag
        266=AggregatedBook 325=UnsolicitedIndicator 797=CopyMsgIndicator 893=LastFragment
        912=LastRptRequested 20001=SendMontageTags 20002=DropCopy 20003=CancelOnDisconnect
        20012=Attributable 20024=OverrideLock 20031=Held
    """,
    "UTCTIMESTAMP": """
        52=SendingTime 60=TransactTime 122=OrigSendingTime 126=ExpireTime
    """,
    "LOCALMKTDATE": "432=ExpireDate 541=MaturityDate",
    "MONTHYEAR": "200=MaturityMonthYear",
    "CURRENCY": "15=Currency",
    "MULTIPLEVALUESTRING": "18=ExecInst",
    "DATA": "96=RawData",
}
_ROWS: Final = [
    (kind, *each.split("=")) for kind, all_ in _BY_TYPE.items() for each in all_.split()
]
NAMES: Final = {tag: name for _, tag, name in _ROWS}
TYPES: Final = {tag: kind for kind, tag, _ in _ROWS}

_DAY: Final = "[0-9]{4}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])"
_TIME: Final = "(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)"
_NUMBER: Final = r"-?(?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})"
_PATTERNS: Final = {
    "CHAR": "[!-~]",
    "INT": "-?[0-9]{1,15}",
    "PRICE": _NUMBER,
    "QTY": _NUMBER,
    "BOOLEAN": "[YN]",
    "UTCTIMESTAMP": rf"{_DAY}-{_TIME}(?:\.[0-9]{{1,12}})?",
    "LOCALMKTDATE": _DAY,
}
FORMATS: Final = {tag: _PATTERNS[kind] for tag, kind in TYPES.items() if kind in _PATTERNS}

_SECURITY_TYPES: Final = """
    ? ABS AMENDED AN BA BN BOX BRADY BRIDGE BUYSELL CB CD CL CMBS CMO COFO COFP CORP CP CPP CS
    DEFLTED DINP DN DUAL EUCD EUCORP EUCP EUSOV EUSUPRA FAC FADN FHA FHL FN FOR FORWARD FUT GN GO
    GOVT IET LOFC LQN MATURED MBS MF MIO MLEG MPO MPP MPT MT MTN MUNI NONE ONITE OPT PEF PFAND PN PS
    PZFJ RAN REPLACD REPO RETIRED REV RP RVLV RVLVTRM RVRP SECLOAN SECPLEDGE SL SPCLA SPCLO SPCLT
    STN STRUCT SUPRA SWING TAN TAXA TBA TBILL TBOND TCAL TD TECP TERM TINT TIPS TNOTE TPRN TRAN UST
    USTB VRDN WAR WITHDRN XCN XLINKD YANK YCD ZOO
"""
# What either version defines. Whether the venue can honour a value is asked later.
_CHOICES: Final = {
    "21": frozenset("123"),
    "40": frozenset("123456789ABCDEFGHIJKLMP"),
    "59": frozenset("01234567"),
    "167": frozenset(_SECURITY_TYPES.split()),
    "263": frozenset("012"),
    "298": frozenset("1234"),
    "528": frozenset("AGIPRW"),
    "530": frozenset("1234567"),
    "585": frozenset("12345678"),
}
# A side is sent back as it came, so it must be one of the session's own version.
CHOICES: Final = {
    FIX44: _CHOICES | {"54": frozenset("123456789ABCDEFG")},
    FIX42: _CHOICES | {"54": frozenset("123456789")},
}

_IN_BOTH: Final = "0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm"
_TWO_LETTERS: Final = [a + b for a in "AB" for b in "ABCDEFGHIJKLMNOPQRSTUVWXYZ" if a + b <= "BH"]
MESSAGE_TYPES: Final = {
    FIX44: frozenset([*_IN_BOTH, *"nopqrstuvwxyz", *_TWO_LETTERS]),
    FIX42: frozenset(_IN_BOTH),
}
LAST_TAG: Final = {FIX44: 956, FIX42: 446}


def named(tag: str) -> str:
    return f"{NAMES[tag]} ({tag})" if tag in NAMES else f"tag {tag}"
