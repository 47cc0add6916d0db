"""Response amplitude operators: their files, their conventions, and the table that moves a vessel."""
