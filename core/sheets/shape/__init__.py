"""The shape of a sheet: its blocks, headings, captions and sums."""
