"""DynAdjust's files: DNA 3.01 and DynaML."""
