"""What needs no decision process: the product-form solution, and the fluid model."""
