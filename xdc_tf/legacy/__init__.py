"""Opens the edit files of earlier releases. Nothing here may change what it decides.

A file of version 1 holds no result. It speaks of the people whom the first release found, so they
are found again in its way, by its own copy of the rules.
"""

from xdc_tf.legacy.opening import open_edit_file

__all__ = ["open_edit_file"]
