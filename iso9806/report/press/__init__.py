"""From a document's HTML to a sealed PDF/A, with its fonts and images."""
