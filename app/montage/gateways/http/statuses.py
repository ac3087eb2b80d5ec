"""The HTTP status of each error code. One that is not listed is 422."""

from typing import Final

_CODES_BY_STATUS: Final = {
    401: "unauthorized",
    403: "forbidden",
    404: """not_found unknown_inbox_item unknown_order unknown_participant unknown_quote
        unknown_symbol unknown_asset no_contest unknown_round""",
    405: "method_not_allowed",
    409: """halted not_halted import_conflict killed not_killed
        auction_running in_auction no_auction no_improvement series_expired
        barred not_marketable not_participating not_primary not_timed_out
        reinstatement_limit clock_backwards clock_not_manual duplicate_client_order_id duplicate_key
        duplicate_participant duplicate_symbol in_delivery key_set_by_environment market_closed
        no_peg_reference not_locked outside_window pegs_suspended too_early_to_cancel too_late
        would_lock would_trade insufficient_funds duplicate_transfer_id symbol_settled not_settled
        asset_in_use trouble_not_allowed contest_exists wrong_round_state no_agents""",
    413: "body_too_large too_many_commands too_deeply_nested",
    429: "rate_limited too_many_orders too_many_reports too_many_subscriptions",
    500: "internal_error",
    503: "not_leader not_ready outcome_unknown overloaded too_many_connections",
}
STATUS_BY_CODE: Final = {
    code: status for status, codes in _CODES_BY_STATUS.items() for code in codes.split()
}
