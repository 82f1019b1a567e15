"""The mechanical seismograph: its response and its constants."""
