"""What leaves QGIS as a document: the PDF, the drawing and the print layout."""
