"""The paper's two population searches."""
