"""YAML to typed, validated settings, and the expression grammar."""
