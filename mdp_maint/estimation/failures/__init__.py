"""From a log of failures to the intensity with which a repairable unit fails."""
