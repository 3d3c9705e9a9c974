"""The command line: arguments, the terminal and exit codes, nothing else."""
