"""The decoders behind `reading` and `sources`: picture formats, bit depths and zips."""
