"""`study: programme`: what to build in which period."""
