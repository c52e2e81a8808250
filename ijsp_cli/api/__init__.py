"""The few names that a notebook needs. Import them from `ijsp_cli`."""
