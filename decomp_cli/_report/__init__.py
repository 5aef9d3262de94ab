"""A run record to the terminal and to files. Knows no estimator."""
