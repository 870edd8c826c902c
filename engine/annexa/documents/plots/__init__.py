"""Line plots, drawn as SVG or as a picture."""
