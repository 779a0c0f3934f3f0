"""The live component: its Python side, JavaScript and CSS."""
