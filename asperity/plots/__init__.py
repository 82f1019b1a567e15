"""Figures of slip models, and the style that all figures share."""
