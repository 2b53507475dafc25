"""`iso9806 review`: a test's data and result in the browser, with edits previewed before saving."""
