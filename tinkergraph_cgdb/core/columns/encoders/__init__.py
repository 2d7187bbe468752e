"""Choosing codecs by measuring: each encoder offers plans, and the smallest is written."""
