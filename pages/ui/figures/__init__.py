"""The lessons' figures that respond in the browser: their Python side, JavaScript and CSS."""
