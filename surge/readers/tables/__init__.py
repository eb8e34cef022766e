"""Tables as people keep them, in CSV files and workbooks. What is ambiguous is refused, never guessed."""

from surge.model.table_source import TableSource as TableSource
