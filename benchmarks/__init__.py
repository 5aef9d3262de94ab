"""Measurements that run outside CI: speed (`make bench`) and coverage of intervals (`make validate`)."""
