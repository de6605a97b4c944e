"""Where a table begins, and which way its bands run. `decision` lists the questions in order."""
