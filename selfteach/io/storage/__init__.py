"""Run folders, and the careful writing of files."""
