"""Sheets to the tables in them, and the choice among those.

| Module | Its job |
|---|---|
| `book`, `candidate` | A loaded file, and a table in it that could be a triangle. |
| `choice`, `measures`, `not_found` | Which tables are read, or why none is. |
| `wide`, `blocks`, `label_lines`, `staircases` | Wide tables, found by their labels or outline. |
| `titles`, `surroundings`, `workings` | The texts, numbers and derived blocks around them. |
| `long`, `long_search`, `columns` | Long tables, and what each of their columns holds. |
| `records`, `headers`, `joined` | Rows under a header; labels that stand in two cells. |
| `keys`, `filters` | The keys of segments, and the rows that are picked. |
| `repeated_rows`, `overlaps` | Rows, and parts of a table, that repeat others. |
| `unread_sheets` | Sheets with numbers that are not read. |
"""
