"""One module for each family of chart."""
