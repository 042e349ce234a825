"""Edits: functions from a project to a new one."""
