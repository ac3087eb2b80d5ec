"""Questions about an order and a price: the band, locates and limits. It changes no order."""
