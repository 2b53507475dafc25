"""Jinja2 templates, style sheets, fonts and wording of the reports."""
