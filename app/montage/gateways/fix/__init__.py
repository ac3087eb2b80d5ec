"""FIX 4.4 and 4.2.

All that a session does is done in the sequencer's turn, and what it sends waits for the commit that
stores its sequence numbers. Tags and values are text, with one character for each byte.
"""
