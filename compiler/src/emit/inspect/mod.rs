//! Descriptions of the instance graph.
