"""The formats that NetworkX parses. Each is first put into a form that NetworkX reads without loss."""
