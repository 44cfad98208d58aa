"""The answer to each kind of event, by what it is about: a trip, a hand edit, a vehicle or a road."""
