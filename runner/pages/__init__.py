"""Generated pages: the HTML reports, and the findings in the manual."""
