"""Lists of links as other programs save them."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from constellation import InputError, read_pairs

PAIRS = [[0, 3], [3, 1], [4, 2], [2, 10]]
TABLE = pd.DataFrame(PAIRS, columns=["source", "target"])


def lines(form):
    return "".join(form.format(a, b) + "\n" for a, b in PAIRS)


def from_numpy():
    np.savetxt(text := io.StringIO(), PAIRS)
    return text.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        *map(lines, ['"{}","{}"', "{},{},,", "{}.0\t{}.0", "{},00;{},00", "({}, {})", "{} {} {{}}"]),
        TABLE.to_csv(),
        TABLE.astype(float).to_csv(index=False),
        pd.DataFrame(PAIRS).to_csv(),
        TABLE.rename_axis("link_id").to_csv(sep=";"),
        from_numpy(),
    ],
    ids=range(11),
)
def test_every_form_gives_the_same_pairs(saved, text):
    warnings = []
    assert read_pairs(saved(text), 11, warn=warnings.append).tolist() == PAIRS and warnings == []


@pytest.mark.parametrize(
    "text",
    [
        lines("{},{},2400.5"),
        lines("{} {} 1"),
        TABLE.assign(length=[5, 6, 7, 8]).to_csv(index=False),
        "\n".join(nx.generate_edgelist(nx.DiGraph([(a, b, {"km": 5, "up": 1}) for a, b in PAIRS]))),
    ],
    ids=range(4),
)
def test_a_third_column_is_warned_of(saved, text):
    with pytest.warns(UserWarning, match="third column is not read, on 4 lines"):
        assert sorted(read_pairs(saved(text), 11).tolist()) == sorted(PAIRS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"0,1\n{error},2", "line 2.*spreadsheet") for error in ("#N/A", "#REF!", "#NV", '"#DIV/0!"')),
        ("0,1\n2,#N/A", "line 2.*not two indices"),
        ("0,1\n###,2", "line 2.*not two indices"),
        ("0,1\n,2,3", "line 2.*not two indices"),
        ("x,1\n2,3", "line 1.*not two indices"),
        ("0,1\n2.5,3", "line 2.*not two indices"),
        ("0;1\n2;1.000", "line 2.*not two indices"),
        ("0 1 4 5\n1 2 6 7", "line 1.*more than two indices"),
    ],
)
def test_no_link_is_lost_without_a_word(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_pairs(saved(text), 11)
