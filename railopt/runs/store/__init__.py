"""Results on the disk.

`results` writes and opens one, with its `manifest` and `tables`. `folder` swaps a new result for an old one, `saving`
writes single files safely, and `spool` holds a table that is too long for memory.
"""
