"""Our speed beside other tools. Run it with `python build.py benchmark`."""
