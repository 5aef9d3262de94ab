"""Files to columns, and columns to the engine's sample."""
