"""Party details: choosing them, making their message, and registering them at the Service Gateway."""
