//! The mapped, checksummed container under .bcm and .bcg.
