"""Reading the files that banks really write into typed rows, with every row accounted for."""
