"""A form that takes a file of ratings to a report, with no code to write."""

from mrmc.teaching.panel.form import Panel

__all__ = ["Panel"]
