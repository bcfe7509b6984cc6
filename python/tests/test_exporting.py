"""A network in memory means to gridplan what it means to PyPSA, whatever a file would lose."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import pytest

import gridplan

pytestmark = pytest.mark.filterwarnings("ignore")
HOURS = pd.date_range("2030-01-01", periods=2, freq="h")


def town() -> Any:
    """Loads of 10 and 30 MW, with 20 MW at 1 behind a link and the rest at 10: 130 in all."""
    network = pypsa.Network()
    network.set_snapshots(HOURS)
    network.add("Bus", ["A", "B"])
    network.add("Load", "town", bus="A", p_set=[10, 30])
    network.add("Link", "cable", bus0="B", bus1="A", p_nom=50)
    network.add("Generator", ["near", "far"], bus=["A", "B"], p_nom=[50, 20], marginal_cost=[10, 1])
    return network


def series_at_the_default(network: Any) -> None:
    network.generators.loc["far", "p_max_pu"] = 0.5
    network.generators_t.p_max_pu["far"] = 1.0


def series_out_of_order(network: Any) -> None:
    hours = [HOURS[1], HOURS[0] - pd.Timedelta(hours=1), HOURS[0]]
    network.generators_t.p_max_pu = pd.DataFrame({"far": [0.5, 0.0, 0.25]}, index=hours)


def own_columns(network: Any) -> None:
    network.meta = {"run": np.int64(3)}
    network.generators["carrier"] = network.generators.carrier.astype("category")
    network.generators["cost EUR/MW"] = 1.0
    network.generators["tags"] = [["old"], 3]


@pytest.mark.parametrize(
    ("edit", "total"),
    [(series_at_the_default, 130), (series_out_of_order, 15 + 250), (own_columns, 130)],
)
def test_what_an_export_would_lose_is_kept(edit: Callable[[Any], None], total: float) -> None:
    network = town()
    edit(network)
    before = network.generators.drop(columns="p_nom_opt")
    assert gridplan.optimize(network) == ("ok", "optimal")
    assert network.objective == pytest.approx(total) and network._model is None
    pd.testing.assert_frame_equal(network.generators.drop(columns="p_nom_opt"), before)


def test_a_blank_is_left_to_pypsa_s_model(caplog: pytest.LogCaptureFixture) -> None:
    network = town()
    network.links.loc["cable", "efficiency"] = np.nan
    gridplan.optimize(network)
    assert "efficiency of the Link 'cable' is blank" in caplog.text
    assert network.objective == pytest.approx(400)  # nothing arrives


def test_an_edited_standard_type_is_not_read_as_the_standard() -> None:
    network = town()
    network.line_types.loc["Al/St 240/40 4-bundle 380.0", "x_per_length"] /= 2
    with pytest.raises(gridplan.InputError, match="was edited"):
        gridplan.optimize(network, set={"economics.co2_price": 1})
