"""Files, tables, processes and cores: what any command needs of the machine."""
