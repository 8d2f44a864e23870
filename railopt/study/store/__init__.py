"""Result folders: their format, and writing, replacing and opening them."""
