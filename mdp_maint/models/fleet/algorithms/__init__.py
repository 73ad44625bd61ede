"""The methods that solve a sizing problem and bound its optimum."""
