"""Arrangements of objects: sites that are found by example, by rule or by discovery."""
