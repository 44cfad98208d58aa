"""What a trip, a vehicle, a rule and a plan are, and the readers of users' files."""
