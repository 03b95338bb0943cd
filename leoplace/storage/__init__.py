"""Result files, written safely."""
