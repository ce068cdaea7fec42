"""The sources' simulation tables, run again. There is one module for each source."""
