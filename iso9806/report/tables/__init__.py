"""The printed tables of the test report and the data sheet."""
