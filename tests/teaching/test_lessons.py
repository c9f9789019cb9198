from collections import Counter

import numpy as np
import pytest

import cdud
from cdud.figures import traces
from cdud.teaching import film, lessons, race, samplers
from cdud.teaching.figures import animation

from .. import naive


@pytest.fixture(scope="module")
def design():
    return cdud.generate(18, 7, effort="quick")


def test_the_heat_map_and_its_projections_integrate_to_cd2(rng):
    x, line = rng.random((7, 2)), (np.arange(20_000)[:, None] + 0.5) / 20_000
    plane = np.mean(lessons.local_discrepancy_map(x, 800) ** 2)
    axes = sum(np.mean(lessons.local_discrepancy(x[:, [k]], line) ** 2) for k in (0, 1))
    assert plane + axes == pytest.approx(naive.discrepancy(x), rel=2e-3)


def test_the_heat_map_is_warm_where_the_points_are():
    heat = lessons.local_discrepancy_map(np.array([[0.9, 0.1]]), 10)
    assert heat[3, 7] > 0 > heat[7, 3]


def test_the_arrows_point_downhill(rng):
    x = rng.uniform(0.1, 0.9, (8, 2))
    np.testing.assert_allclose(lessons.downhill(x), -4 * naive.gradient(x), atol=1e-6)


@pytest.mark.parametrize("n", [4, 7, 16])
def test_the_gallery_has_n_points_each_and_ours_lead(n):
    designs = lessons.gallery(n, 0)
    assert {np.unique(x, axis=0).shape for x, _ in designs.values()} == {(n, 2)}
    assert min(designs, key=lambda kind: designs[kind][1]) == samplers.CONTINUOUS


def test_reorienting_changes_no_discrepancy(criterion, rng):
    x = rng.random((9, 5))
    turned = samplers.reoriented(x, rng)
    assert not np.allclose(turned, x)
    assert naive.discrepancy(turned, criterion) == pytest.approx(naive.discrepancy(x, criterion))


def test_uniform_designs_estimate_the_mean_best():
    errors = lessons.mean_errors(0).pivot_table("error", "n", "design").loc[:64]
    assert (errors[samplers.CONTINUOUS] < errors[samplers.LHS]).all()
    assert (errors[samplers.LHS] < errors[samplers.RANDOM]).all()


def test_the_race_covers_every_start_and_method():
    table = race.race_table(race.race(18, 7, 0))
    assert len(table) == 30
    assert (table["final"] < table["initial"]).all()
    website = table[table["start"] == "website"].dropna()
    np.testing.assert_allclose(website["final"], website["printed"], atol=2e-6)
    assert race.race_table(race.race(5, 2, 0))["printed"].isna().all()


def test_neighbourhoods_hold_every_neighbour():
    value, found = race.neighbourhoods(0)
    relabelled, swapped = found.values()
    assert (len(relabelled), len(swapped)) == (7 * 5, 7 * 3 * 6 * 6)
    assert value < np.median(relabelled) < np.median(swapped)


def test_the_film_gives_the_descent_its_share(design):
    frames = film.film(design.snapshots)
    counts = Counter(frame.stage for frame in frames)
    assert counts["Descent"] == film.FRAMES >= counts["TA"] >= 5
    np.testing.assert_allclose(frames[-1].points, design.points, atol=1e-3)


def test_magnifying_scales_only_the_descents_moves(design):
    frames = film.film(design.snapshots)
    larger, factor = film.magnified(frames)
    assert factor > 1
    for true, drawn in zip(frames, larger, strict=True):
        origin, scale = frames[true.origin].points, factor if true.stage == "Descent" else 1
        np.testing.assert_allclose(
            drawn.points, np.clip(origin + scale * (true.points - origin), 0, 1)
        )


@pytest.mark.slow
def test_a_large_animation_is_bounded():
    design = cdud.generate(1000, 15, effort="quick")
    view = animation.View((0, 1, 2, 3))
    figure = animation.animation(film.film(design.snapshots), design.factors, "cd", view)
    assert len(figure.frames) <= 3 * film.FRAMES + 1
    assert len(figure.to_json()) < 2_500_000


def test_the_trace_is_scaled_to_show_the_descents_gain(design):
    shown = traces.ceiling(design.trace) - design.squared_discrepancy
    assert 0.3 < (design.start_discrepancy - design.squared_discrepancy) / shown < 1
