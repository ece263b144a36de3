"""Tables, and reading their cells by what they mean."""
