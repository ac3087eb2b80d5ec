"""A strategy for Freqtrade that is meant to trade at once, and not to make money."""

from datetime import timedelta

from freqtrade.strategy import IStrategy


class InAndOut(IStrategy):
    timeframe = "1m"
    startup_candle_count = 30
    stoploss = -0.05

    def populate_indicators(self, dataframe, metadata):
        dataframe["average"] = dataframe["close"].rolling(self.startup_candle_count).mean()
        return dataframe

    def populate_entry_trend(self, dataframe, metadata):
        # Nearly always true, but never without half an hour of candles.
        calm = (dataframe["close"] / dataframe["average"]).between(0.98, 1.02)
        dataframe["enter_long"] = calm.astype(int)
        return dataframe

    def populate_exit_trend(self, dataframe, metadata):
        dataframe["exit_long"] = 0
        return dataframe

    def custom_exit(self, pair, trade, current_time, current_rate, current_profit, **kwargs):
        hold = timedelta(seconds=self.config.get("hold_seconds", 5))
        return "time_is_up" if current_time - trade.open_date_utc >= hold else None
