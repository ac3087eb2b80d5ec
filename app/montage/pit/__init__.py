"""Where agents meet an engine. It imports nothing else of ours, and is compiled with the engine.

An agent whose latency is L sees the market as it was L ago, and its commands take L to arrive. So
each agent is run L early: it reads the engine as that stands, hears of events at once, and its
commands arrive 2L later. The outcome is the same, and no old view of the book has to be kept.
"""
