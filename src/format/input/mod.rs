//! The one input layer: files and pipes, compression, encodings and line ends.
