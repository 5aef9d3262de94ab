"""The command line. No statistics."""
