"""Stand-ins for the desktops that cannot be run here, and the plugin repository's own scan."""
