"""The part "Build it", in which a student writes the book's methods a step at a time.

`page` shows the steps on the site, `notebook` runs them under a kernel, and `library` calls `mrmc`.
Every other module needs only NumPy, so that the page's worker can run it.
"""
