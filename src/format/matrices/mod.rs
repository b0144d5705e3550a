//! Matrix files in any format that we read or write.
