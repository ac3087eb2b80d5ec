"""What can be owned."""


class Asset:
    """A currency, or with a `listing_id` that listing's own shares or contracts.

    All balances plus `fees` equal `deposited`, which is deposits less withdrawals.
    """

    def __init__(self, asset_id: int, name: str, listing_id: int) -> None:
        self.id = asset_id
        self.name = name
        self.listing_id = listing_id
        self.deposited = 0
        self.fees = 0


class Assets:
    def __init__(self) -> None:
        # By id less one.
        self.all: list[Asset] = []
        self.currencies: dict[str, Asset] = {}

    def add(self, name: str, listing_id: int = 0) -> Asset:
        asset = Asset(len(self.all) + 1, name, listing_id)
        self.all.append(asset)
        if not listing_id:
            self.currencies[name] = asset
        return asset

    def currency(self, name: str) -> Asset:
        """Adds it, if it is new."""
        return self.currencies.get(name) or self.add(name)
