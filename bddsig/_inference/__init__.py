"""From a signature and what is known of the components to the lifetime of the system."""
