"""Results as text, HTML, CSV, data frames and files. Nothing here is public.

`describe` turns a result into a `Sheet`, and every format draws on that sheet.
"""
