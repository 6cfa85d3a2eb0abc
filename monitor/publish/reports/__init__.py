"""HTML reports and plots, drawn with matplotlib."""
