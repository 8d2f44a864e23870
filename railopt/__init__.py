"""Rail capacity planning."""
