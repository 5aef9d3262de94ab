"""From a spec to a record: plans the analyses, runs them and writes the outputs."""
