"""The orders that are still to come, and how earlier forecasts came true."""
