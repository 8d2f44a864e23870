"""From study files to result folders: what is skipped, what runs where, and how each study ended."""
