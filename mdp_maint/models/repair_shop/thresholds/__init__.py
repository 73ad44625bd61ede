"""The threshold rules of Gaver and Jacobs (1998), against full optimisation.

Each rule always upgrades while `medium_value` is below its switch, and never does from there on.
"""
