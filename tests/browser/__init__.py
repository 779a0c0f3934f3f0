"""This is a package so that its browsers and servers can stop when its tests are over."""
