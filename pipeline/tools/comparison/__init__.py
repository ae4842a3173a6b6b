"""Result folders side by side."""
