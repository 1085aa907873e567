"""Projects in the window: saving and opening, the layout, and autosave."""
