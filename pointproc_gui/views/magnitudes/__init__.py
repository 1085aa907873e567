"""The Magnitudes view."""
