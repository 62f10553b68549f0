"""Running Remanent: its commands, its workers, its log and its backups."""
