"""A network from a networkx graph: how available it is, and which link is worth adding."""

import networkx as nx

import mdp_maint as mm

graph = nx.DiGraph()
for name in ("engine 1", "engine 2", "board 1", "board 2", "radar"):
    graph.add_node(name, mttf=5000 if "engine" in name else 40000, mttr=50)
graph.add_edges_from([("engine 1", "board 1"), ("engine 2", "board 2"), ("board 1", "radar")])
print(mm.solve(mm.NetworkModel(graph=graph, mission=["radar"])))

graph.add_edge("board 1", "board 2", two_way=True, cost=4)
graph.add_edge("board 2", "radar", cost=9)
for budget in (5, 10):
    print(mm.solve(mm.NetworkModel(graph=graph, mission=["radar"], budget=budget)).headline)
