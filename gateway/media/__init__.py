"""Sound and paper: the broadcast's audio and the fax sheet."""
