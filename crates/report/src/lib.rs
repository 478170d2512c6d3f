//! A run record as an HTML page with SVG figures.
