"""The language server: `annexa.editing`, spoken in the Language Server Protocol."""
