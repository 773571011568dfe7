"""The ``symrel`` command: argument parsing and printing."""
