"""The report page, and the summary of the results in the README."""
