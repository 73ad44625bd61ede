"""Evaluating, optimising and forecasting a replacement policy in continuous time."""
