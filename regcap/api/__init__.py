"""The functions and classes that `regcap.__all__` exports."""
