"""Write an analysis up: a paragraph and tables for a paper, and a page to send to a colleague."""

from mrmc.report.document import page as page
from mrmc.report.document import save
from mrmc.report.drawings import figures as figures
from mrmc.report.journal import JournalTable, journal_table
from mrmc.report.readers import table
from mrmc.report.spreadsheet import save_table
from mrmc.report.wording import paragraph

__all__ = ["JournalTable", "journal_table", "paragraph", "save", "save_table", "table"]
