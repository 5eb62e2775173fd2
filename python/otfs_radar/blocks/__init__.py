"""GNU Radio blocks, each a thin layer over the library."""
