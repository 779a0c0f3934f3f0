"""What the app's pages and lessons compute: covered queries, rankings, bit codes and small experiments.

Code that users copied from "Show the code" imports some of these names, so those must keep working.
``tests/released/shown_code`` lists them.
"""
