"""All opening, decoding and replacing of files, and the formats that hold no DNA."""
