"""The vocabulary that every other stage shares: processes, policies, tables and errors."""
