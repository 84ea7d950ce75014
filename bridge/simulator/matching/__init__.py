"""Order books, matching, and the reports that they give rise to."""
