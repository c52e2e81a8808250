"""Pages, figures and typeset tables: what studies are shown with."""
