"""Transport: messages, links, the loop that every stage runs, and their supervisor. It knows nothing of radar."""
