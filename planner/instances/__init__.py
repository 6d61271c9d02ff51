"""Safe loading of instance files, and suite generation."""
