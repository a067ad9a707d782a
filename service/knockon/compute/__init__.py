"""Where a server's long or large work runs: in worker processes, which can be capped and ended."""
