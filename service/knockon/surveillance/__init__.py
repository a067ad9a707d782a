"""Running unattended: runs, schedules, alerts, deliveries and the inbox."""
