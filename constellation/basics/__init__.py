"""What every part of the library uses: errors, limits, times, places and rules."""
