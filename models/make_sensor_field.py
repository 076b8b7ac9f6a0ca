"""Write sensors.csv and cables.csv: an invented field of 1,600 sensors, wired to four loggers.

The cables follow a grid, as a random tree with a quarter of the other grid lines added for loops.
"""

import random
from pathlib import Path

import networkx as nx

SIDE, LOGGERS = 40, [(10, 10), (10, 30), (30, 10), (30, 30)]

draw = random.Random(1).random
grid = nx.grid_2d_graph(SIDE, SIDE)
nx.set_edge_attributes(grid, {edge: draw() for edge in grid.edges}, "weight")
tree = nx.minimum_spanning_tree(grid)
cables = [edge for edge in grid.edges if tree.has_edge(*edge) or draw() < 0.25]

name = {(x, y): f"{'L' if (x, y) in LOGGERS else 'S'}{x:02}{y:02}" for x, y in grid}
nodes = [f"{name[x, y]},{'logger' if (x, y) in LOGGERS else 'sensor'},{x},{y}\n" for x, y in grid]
Path("sensors.csv").write_text("id,kind,x,y\n" + "".join(nodes))
Path("cables.csv").write_text("from,to\n" + "".join(f"{name[a]},{name[b]}\n" for a, b in cables))
