"""SimCLR on ECG, after Nath et al."""
