"""Networks kept as tables, whatever the file: text, a workbook, AMPL, REDS, MATLAB or JSON.

A reader yields plain tables (table.py). Their columns get a meaning (columns.py), their rows become
records (records.py), and records that share a key are joined (join.py). read.py runs these steps,
and where the files leave something open, proposal.py says how to state it.
"""
