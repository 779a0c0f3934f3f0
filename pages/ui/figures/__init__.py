"""The lessons' figures that respond in the browser: their Python side, JavaScript and CSS.

Python sends a drawing for every step of a figure's slider, and the browser only switches between them. So a
figure follows the hand without waiting for the server. `frames` shows such a figure, `html` has the pieces of
its drawings, and `pseudocode` has the three listings.
"""
