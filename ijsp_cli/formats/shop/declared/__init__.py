"""The shop file, in which a user says what an export means."""
