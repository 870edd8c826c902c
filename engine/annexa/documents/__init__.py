"""The one document model, and a writer for each format. It knows nothing of rules or results."""
