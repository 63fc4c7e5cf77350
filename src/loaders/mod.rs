//! Data files as trees: the four formats and JSON, and one way of selecting from them.
