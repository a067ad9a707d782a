"""What each figure of a result is, and how it is written for people. Every front end reads it from here."""
