"""How long each link takes through the day: typical, posted, observed and calibrated speeds."""
