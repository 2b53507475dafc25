"""The plots of the test report."""
