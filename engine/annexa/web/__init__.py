"""The browser workbench. It needs the extra `web`."""
