"""From maintenance records to the parameters of a model."""
