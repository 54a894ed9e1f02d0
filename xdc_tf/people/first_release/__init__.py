"""How the first release found people. Nothing here may change what it decides.

An edit file of version 1 holds no result: it speaks of the people whom that release found, and so
they are found again in its way. tests/separation/test_first_edit_files.py holds it to that.
"""
