"""Taking data back: withdrawing, reinstating, erasing and pruning, with what that means for runs, alerts and events."""
