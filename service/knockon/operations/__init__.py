"""Running as a service: logs and orderly shutdown."""
