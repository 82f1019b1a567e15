"""From users' files and streams to the records that are fitted."""
