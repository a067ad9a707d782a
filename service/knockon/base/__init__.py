"""What every part shares: errors, settings, progress, array types and JSON values."""
