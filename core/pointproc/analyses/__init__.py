"""Every analysis, declared once for the window, projects, scripts and reports."""
