"""The code that every exported module has. Each file is copied there, without its imports."""
