from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import placement
from tests.placement.cases import chain, network_of

amounts = st.floats(0, 500)


@given(
    amounts,
    amounts,
    amounts,
    st.floats(0.1, 20),
    st.floats(0, 1),
    st.floats(0, 1),
    st.floats(1, 900),
    st.integers(0, 99),
)
def test_energy_is_conserved_and_computing_keeps_above_the_floor(
    solar, battery, base, cpu_w, floor, first, slot_s, seed
):
    batteries = placement.Batteries(placement.Power(solar, battery, base, cpu_w, floor, first), 12, slot_s)
    rng, hours = np.random.default_rng(seed), slot_s / 3600
    for _ in range(12):
        network = replace(placement.paper_network(), sunlit_share=np.clip(rng.uniform(-1, 2, 12), 0, 1))
        before, in_use = batteries.charge_wh, batteries.cpu_on_offer(network) * rng.choice([0, 0.4, 1], 12)
        energy, after = batteries.spend(network, in_use), batteries.charge_wh
        came_in = solar * network.sunlit_share * hours + energy.unmet_wh
        assert came_in == pytest.approx(
            base * hours + energy.computing_wh + after - before + energy.spilled_wh, abs=1e-9
        )
        assert ((after >= 0) & (after <= battery) & (in_use <= 96)).all()
        assert (after[in_use > 1e-9] >= floor * battery - 1e-9).all()


def test_the_oldest_chains_keep_the_cpu_that_is_on_offer():
    network, chains = network_of([("a", "b", 5)], {"user": {"a": 1}}), placement.Chains()
    chains.admit(placement.place(network, [replace(chain("user", "user"), cpu=[cpu]) for cpu in (3, 4, 1)]))
    free, broken, short_of_power = chains.hold(network, cpu_on_offer=np.array([5.0, 0]))
    assert (broken.tolist(), short_of_power, free.cpu("a")) == ([1], 1, 1)
