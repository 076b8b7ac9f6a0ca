"""Supply where a fault takes out more than its own link: valves, protection and switching."""
