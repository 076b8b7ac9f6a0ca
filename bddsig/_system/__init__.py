"""The public face of structures and analyses: `System`, and the functions that make one."""
