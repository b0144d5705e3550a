//! Products of files: planned within a memory budget, streamed, resumed, sharded and checked.
