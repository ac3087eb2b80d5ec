"""The vocabulary: units, terms, commands, parameters and refusals. It knows nothing else."""
