"""Forms: a page is registered to a sample, and its named fields are cut out."""
