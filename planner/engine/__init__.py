"""The cffi binding to the native core; it alone knows the C header."""
