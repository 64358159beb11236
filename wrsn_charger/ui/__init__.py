"""What people see in a browser: the console, the pages of results, and the parts that they share."""
