__version__ = "0.2.0"

# Of input workbooks, mappings, overlays and run folders.
FORMAT_VERSION = 1
