"""From routes to a finished plan: exact verification, reasons for unserved trips, and tables."""
