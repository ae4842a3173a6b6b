"""Results that join a site's datasets."""
