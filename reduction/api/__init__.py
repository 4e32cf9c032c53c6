"""The public face, which only composes the stages beneath it."""
