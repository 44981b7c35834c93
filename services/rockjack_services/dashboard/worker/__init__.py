"""The dashboard's reading, reducing and writing, in a process of its own at low priority."""
