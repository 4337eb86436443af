__version__ = "0.3.0"

# Of input workbooks, mappings, overlays and run folders.
FORMAT_VERSION = 1
