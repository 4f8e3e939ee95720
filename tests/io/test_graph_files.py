import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from sketchlab.io import ReadOptions, read_graph

EDGES = {("007", "b"): 1.5, ("NA", "b"): 2.0, ("007", "NA"): 1.0, ("NA", "é"): 4.0}
CLEAN = "007,b,1.5\nb,NA,2\nNA,007,1\nNA,é,4\n"


def edges_of(graph):
    assert (graph.adjacency != graph.adjacency.T).nnz == 0
    entries = graph.adjacency.tocoo()
    return {
        tuple(sorted((graph.names[a], graph.names[b]))): w
        for a, b, w in zip(*entries.coords, entries.data, strict=True)
    }


@pytest.fixture
def read(tmp_path):
    def read(content, options=None, **flags):
        (tmp_path / "g.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return edges_of(read_graph(tmp_path / "g.txt", options, **flags))

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        "weight,from,to\n1.5,007,b\n2,b,NA\n1,NA,007\n4,NA,e\u0301\n",
        "one,other,strength\n" + CLEAN,
        "My graph\n\nSource,Target,Weight\n" + CLEAN,
        "# Nodes: 4\r\n# From\tTo\tW\r\n" + CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ") + "b b 9\n",
        CLEAN + "b,007,1.5\nNA,b,2\n007,NA,1\né,NA,4\n",
    ],
)
def test_edge_lists_keep_their_names(read, content):
    assert read(content) == EDGES


def test_networkx_files(tmp_path):
    graph = nx.Graph([(a, b, {"weight": w}) for (a, b), w in EDGES.items()])
    nx.write_edgelist(graph, tmp_path / "g")
    assert edges_of(read_graph(tmp_path / "g")) == EDGES
    nx.write_edgelist(nx.path_graph(3), tmp_path / "g")
    assert edges_of(read_graph(tmp_path / "g")) == {("0", "1"): 1, ("1", "2"): 1}


def test_matrices_number_their_nodes_as_their_format_does(tmp_path):
    A = np.diag([1.0, 2, 3], 1) + np.diag([1.0, 2, 3], -1)
    scipy.io.mmwrite(tmp_path / "g.mtx", sparse.coo_array(A))
    scipy.io.savemat(tmp_path / "g.mat", {"A": A, "xy": A[:, :2]})
    np.save(tmp_path / "g.npy", A)
    np.savetxt(tmp_path / "g.csv", A, delimiter=",")
    for name, first in (("g.mtx", 1), ("g.mat", 1), ("g.npy", 0), ("g.csv", 0)):
        assert edges_of(read_graph(tmp_path / name)) == {
            (str(first + i), str(first + i + 1)): i + 1 for i in range(3)
        }


@pytest.mark.parametrize(
    ("content", "message", "settled"),
    [
        ("1 2\n2 1\n2 3\n", "directed: 2 to 3.*--symmetrize", {"symmetrize": True}),
        ("x,y\n1,b\nb,3\n", "--header", {"options": ReadOptions(header=True)}),
        ("a,b,c,d\n1,2,x,y\n2,3,x,y\n", "--columns", {"options": ReadOptions(columns=["a,b"])}),
        (",from,to\n0,1,2\n1,2,3\n", "row index", {"options": ReadOptions(drop=["1"])}),
        ("0 1 0\n1 0 1\n0 1 0\n", "--adjacency", {"adjacency": True}),
    ],
)
def test_doubt_names_the_flag_that_settles_it(read, content, message, settled):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert list(read(content, **settled).values()) == [1, 1]


@pytest.mark.parametrize(
    ("row", "message"),
    [("b,é,-1", "weight -1"), ("b,é,", "line 5.*missing"), ("b,,1", "node name"), ("b", "line 5")],
)
def test_a_bad_edge_is_located(read, row, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN + row)
