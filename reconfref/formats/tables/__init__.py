"""Tables: CSV, TSV, workbooks and bare rows of numbers."""
