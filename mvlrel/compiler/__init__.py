"""Model to System: which diagram answers a question, and how it is built."""
