"""Events for other systems: the feed, webhooks and the outbox."""
