"""Documents for people: the test report, the data sheet and the workbook."""
