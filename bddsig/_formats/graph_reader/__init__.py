"""What all graph formats share: telling the format, and making a graph of its records."""
