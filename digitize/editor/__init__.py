"""The browser page for picking a sheet, and its local server."""
