"""File formats. Readers here take text; `constellation.text` turns files into it."""
