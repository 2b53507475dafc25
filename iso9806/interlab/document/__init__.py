"""The comparison as a document and a workbook."""
