"""Tables as people save them: cells, headers, rows and workbooks. Nothing here knows what a sensor is."""
