"""The five methods. Each is a design that can be extended, and an estimator with intervals."""
