"""Deposits, withdrawals and credit."""

from montage_engine.handlers.steps import quantity_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.money.assets import Asset
from montage_engine.money.entries import OUTSIDE, Entry
from montage_engine.risk.funds import INSUFFICIENT_FUNDS
from montage_engine.values.commands import Deposit, SetCredit, Transfer
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_amount


def transfer(market: Market, command: Transfer) -> None:
    owner, is_deposit = market.participant(command.participant), isinstance(command, Deposit)
    change = command.amount if is_deposit else -command.amount
    if retried_transfer(market, owner, command) is not None:
        return
    asset = find_asset(market, command.asset, command.listing_id)
    _check_amount(market, asset, command.amount, 1)
    if not is_deposit and owner.is_funded:
        if owner.account.is_in_debt():
            raise Refusal(
                INSUFFICIENT_FUNDS, f"{owner.id} owes more than its credit, and must pay that first"
            )
        _check_is_free(owner, asset, command.amount, "withdrawing")

    asset = asset or market.assets.add(command.asset)
    balance = owner.account.balance(asset)
    balance.announce()
    balance.add(change)
    balance.deposited += change
    asset.deposited += change
    if asset.listing_id:
        market.all_listings[asset.listing_id - 1].holding_of(owner).back_shorts()
    detail = _detail(asset, command.amount)
    if command.transfer_id is not None:
        owner.account.remember(command.transfer_id, asset, change)
        detail["transfer_id"] = command.transfer_id
    kind = "deposit" if is_deposit else "withdrawal"
    market.timeline.post(
        kind, owner.id, None, detail, [Entry(kind, asset, change, OUTSIDE, owner.id)]
    )


def check_deposit(market: Market, asset: str, amount: int) -> None:
    _check_amount(market, find_asset(market, asset, None), amount, 1)


def set_credit(market: Market, command: SetCredit) -> None:
    owner = market.participant(command.participant)
    asset = find_asset(market, command.asset, command.listing_id)
    _check_amount(market, asset, command.amount, 0)
    if asset is not None and _is_event_contract(market, asset):
        raise Refusal(
            "invalid_terms", f"{asset.name} is sold short against cash, and not on credit"
        )
    if asset is not None and owner.is_funded:
        cut = owner.account.balance(asset).credit - command.amount
        if cut > 0:
            _check_is_free(owner, asset, cut, "cutting credit by")

    balance = owner.account.balance(asset or market.assets.add(command.asset))
    balance.announce()
    balance.credit = command.amount
    market.timeline.notice("credit_set", owner.id, None, _detail(balance.asset, command.amount))


def retried_transfer(market: Market, owner: Participant, command: Transfer) -> Asset | None:
    """The asset of the earlier transfer with this id, if there was one."""
    earlier = owner.account.transfers.get(command.transfer_id or "")
    if earlier is None:
        return None
    asset, change = market.assets.all[earlier[0] - 1], earlier[1]
    names = [asset.name]
    if asset.listing_id:
        names += market.all_listings[asset.listing_id - 1].reference.former_symbols
    is_same_asset = command.asset in names and command.listing_id in (None, asset.listing_id)
    if not is_same_asset or change != (1 if isinstance(command, Deposit) else -1) * command.amount:
        raise Refusal(
            "duplicate_transfer_id",
            f"transfer_id {command.transfer_id!r} belongs to a "
            f"{'deposit' if change > 0 else 'withdrawal'} of {format_amount(abs(change))} "
            f"{asset.name}, which differs",
        )
    return asset


def find_asset(market: Market, name: str, listing_id: int | None) -> Asset | None:
    """None for a currency that is new.

    Where a currency and a symbol share a name, it means the currency if a listed symbol uses that.
    """
    currency = market.assets.currencies.get(name)
    if listing_id is not None:
        return _own_asset(market, name, listing_id) if listing_id else currency
    listing = market.last_named(name)
    if listing is None or not listing.reference.base.listing_id:
        if listing is not None and currency is None:
            base = listing.reference.base.name
            raise Refusal(
                "unknown_asset", f"{name} is a symbol, and the asset that it trades is {base}"
            )
        return currency
    if currency is not None and (name not in market.listings or users_of(market, currency)):
        return currency
    if listing.symbol != name:
        raise Refusal("unknown_asset", f"there is no asset {name!r}: it is now {listing.symbol}")
    return listing.reference.base


def users_of(market: Market, asset: Asset) -> list[Listing]:
    """The symbols that can still trade it. O(symbols)."""
    return [
        listing
        for listing in market.listings.values()
        if asset in (listing.reference.base, listing.reference.quote)
        and listing.settlement_price is None
    ]


def _own_asset(market: Market, name: str, listing_id: int) -> Asset:
    if listing_id <= len(market.all_listings):
        asset = market.all_listings[listing_id - 1].reference.base
        if asset.listing_id and asset.name == name:
            return asset
    raise Refusal("unknown_asset", f"listing {listing_id} has no asset of its own called {name!r}")


def _check_amount(market: Market, asset: Asset | None, amount: int, least: int) -> None:
    if amount < least:
        raise Refusal("invalid_terms", "amount must be above 0")
    if asset is not None and asset.listing_id:
        listing = market.all_listings[asset.listing_id - 1]
        listing.check_not_settled()
        quantity_in_steps(listing, amount, True, "amount")


def _is_event_contract(market: Market, asset: Asset) -> bool:
    return asset.listing_id > 0 and market.all_listings[asset.listing_id - 1].rules.max_price() > 0


def _check_is_free(owner: Participant, asset: Asset | None, amount: int, action: str) -> None:
    free = 0 if asset is None else owner.account.balance(asset).free
    if amount > free:
        name = "" if asset is None else f" {asset.name}"
        raise Refusal(
            INSUFFICIENT_FUNDS,
            f"{action} {format_amount(amount)}{name} needs that much free, and {owner.id} has "
            f"{format_amount(free)}{name} free",
        )


def _detail(asset: Asset, amount: int) -> dict[str, object]:
    detail: dict[str, object] = {"asset": asset.name, "amount": format_amount(amount)}
    return detail | ({"listing_id": asset.listing_id} if asset.listing_id else {})
