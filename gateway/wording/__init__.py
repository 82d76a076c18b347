"""From a notice to the words on each channel: rendering, fitting and readings."""
