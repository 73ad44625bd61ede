"""The vocabulary that every other stage shares: processes, policies, results and errors."""
