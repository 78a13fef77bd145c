"""Changes as they are kept on disk: the journal, and temporary files. Begin at `journal`."""
