"""The replication report of the manual, which is computed from the figures' per-trial scores."""
