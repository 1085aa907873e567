"""Projects in the window: what goes into one, saving and opening, and autosave."""
