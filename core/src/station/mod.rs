//! The field logger.
