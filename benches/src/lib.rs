//! Measurements of the receiver. This package has nothing to link against.
//!
//! ```sh
//! cargo bench -p lut406-benches                                # the speed of each stage
//! cargo run --release -p lut406-benches --example sensitivity  # decoding rate against C/N0
//! cargo run --release -p lut406-benches --example history      # start-up time and memory
//! ```
