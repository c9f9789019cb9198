"""What surrounds every page: the frame, the header, the style and the scripts."""
