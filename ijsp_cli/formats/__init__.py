"""One file a layout, and the detection between them."""
