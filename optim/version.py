"""The version of chaosnav, in the lowest layer so that all can read it."""

__version__ = "0.2.0"
