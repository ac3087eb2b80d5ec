"""What order blotters call their columns, and the words in them."""

from typing import Final

from montage.files.columns import Columns, Kind
from montage_engine import PRICE_TERMS

_QUOTE_FIELDS: Final[dict[str, Kind]] = {
    "price": "number",
    "auto_refresh_step": "number",
    **dict.fromkeys(("size", "reserve_size", "refresh_size", "auto_refresh_size"), "size"),
}
_KINDS: Final[dict[str, Kind]] = {
    **dict.fromkeys(("participant", "symbol", "preferenced_to", "to"), "name"),
    **dict.fromkeys(("side", "op", "kind", "type", "time_in_force", "peg", "self_trade"), "word"),
    **dict.fromkeys(("capacity", "display_instruction", "negotiable", "trigger"), "word"),
    **dict.fromkeys(("quantity", "display_quantity", "refresh_quantity", "min_quantity"), "size"),
    **dict.fromkeys(("quote_quantity", "trail_percent"), "number"),
    "minutes": "whole",
    **dict.fromkeys(
        ("price", *(term for term in PRICE_TERMS if term != "auto_refresh_step")), "number"
    ),
    **dict.fromkeys(("time", "date", "expire_at"), "time"),
    **dict.fromkeys(("all_or_none", "post_only", "attributable", "override_lock"), "flag"),
    **dict.fromkeys(
        ("order_id", "client_order_id", "orig_client_order_id", "locate", "tag"), "text"
    ),
    **{f"{side}_{name}": kind for side in ("bid", "ask") for name, kind in _QUOTE_FIELDS.items()},
}
_ALIASES: Final = {"qty": "quantity", "tif": "time_in_force", "aon": "all_or_none"}
_STAND_INS: Final = {
    "participant": "firm trader trader_id participant_id firm_id mpid account account_id acct "
    "client client_id customer user user_id owner member sender_comp_id",
    "symbol": "ticker instrument sym stock security instrument_id security_id ticker_symbol "
    "contract product pair",
    "side": "buy_sell b_s bs direction order_side buy_or_sell bid_ask action type",
    "op": "action operation command event event_type msg_type message_type",
    "quantity": "order_qty order_quantity ord_qty order_size size shares total_quantity total_qty "
    "orig_qty original_quantity contracts units volume vol amount",
    "price": "limit_price limit_px lmt_price lmt_px order_price price limit lmt px prc",
    "type": "order_type ord_type type price_type",
    "time_in_force": "duration validity",
    "stop_price": "stop_px stop trigger_price aux_price",
    "trail_offset": "trail_amount trailing_amount",
    "trail_percent": "trailing_percent trail_pct",
    "quote_quantity": "quote_order_qty cash_order_qty",
    "display_quantity": "display_qty display_size max_floor visible_quantity visible_qty",
    "min_quantity": "min_qty minimum_quantity min_size",
    "expire_at": "expire_time expires_at good_till_date good_til_date",
    "time": "timestamp date_time transact_time order_time entry_time time_placed created_at "
    "submitted_at sending_time ts epoch time_utc timestamp_utc utc_time epoch_s epoch_ms "
    "epoch_us epoch_ns timestamp_ms timestamp_us timestamp_ns time_ms time_us time_ns ts_event",
    "date": "trade_date order_date",
    "client_order_id": "cl_ord_id order_ref",
    "orig_client_order_id": "orig_cl_ord_id",
    "order_id": "order_no order_number id",
}
COLUMNS: Final = Columns(
    _KINDS,
    _ALIASES,
    _STAND_INS,
    [
        ("participant", "symbol"),
        ("bid_price", "bid_size"),
        ("ask_price", "ask_size"),
        ("type", "quantity"),
        ("side", "quote_quantity"),
        ("side", "quantity"),
    ],
)


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {each: word for word, others in spellings.items() for each in (word, *others.split())}


# The digits are FIX's. The kinds of stop and take-profit, `opening` and `closing` are not the
# API's words, and become other terms.
WORDS: Final = {
    "side": _by_spelling(
        buy="1 b bid bot bought by long buy_to_open buy_to_close buy_to_cover bto btc cover",
        sell="2 -1 s a ask offer sld sold sl sell_long sell_to_open sell_to_close sto stc",
        sell_short="5 ss short short_sell short_sale sshort sellshort",
        sell_short_exempt="6 sse ssx sx short_exempt sellshortexempt",
    ),
    "type": _by_spelling(
        market="1 m mkt market_order",
        limit="2 l lmt lim limit_order",
        stop="3 stp stop_market stop_loss",
        stop_limit="4 stp_lmt stplmt stoplimit stop_lmt",
        trailing_stop="trail",
        take_profit="take_profit_market mit",
        take_profit_limit="lit",
        market_on_open="moo",
        market_on_close="5 moc",
    ),
    "time_in_force": _by_spelling(
        day="0 d gfd good_for_day",
        gtc="1 good_till_cancel good_til_cancel good_till_canceled good_til_canceled "
        "good_till_cancelled good_til_cancelled good_until_canceled",
        opening="2 opg at_the_opening",
        ioc="3 immediate_or_cancel fak fill_and_kill",
        fok="4 fill_or_kill",
        gtd="6 good_till_date good_til_date",
        closing="7 cls atc at_the_close",
    ),
    "op": _by_spelling(
        order="new add submit place new_order",
        cancel="cxl delete cancel_order",
        amend="modify replace cancel_replace",
    ),
    "capacity": _by_spelling(agency="a", principal="p", riskless_principal="r riskless"),
}
