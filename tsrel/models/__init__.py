"""The forecasters, a folder for each family. catalog.py has them all by name."""
