"""The road model: time-dependent travel, soft windows, and every rule and cost of a day's plan."""
