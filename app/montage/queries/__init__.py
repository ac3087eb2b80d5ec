"""One schema and one answer for each read, whoever asks and wherever the history is kept."""
