"""What dialects and planning work with while one request runs: its options, graphs and tables."""
