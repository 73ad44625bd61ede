"""The methods that only the retrofit kind needs."""
