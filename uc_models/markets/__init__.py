"""What follows a schedule: totals by group, pricing rules and settlement."""
