"""Maps and velocity fields that generate tracks."""
