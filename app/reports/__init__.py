"""Reports for people: HTML, Markdown and LaTeX."""
