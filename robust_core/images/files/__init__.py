"""Listing the files of folders, zips and uploads, and decoding them into pixels."""
