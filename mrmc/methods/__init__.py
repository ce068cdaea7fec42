"""The methods of analysis. Each takes a `Study` and returns a `Result`."""
