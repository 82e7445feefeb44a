"""Few and broken tracks, through a fitted flow."""

import numpy as np
import pandas as pd
import shapely

import trajcoh
from benchmarks.harness import CACHE, REAL_DATA, ROOT, isolated, peak_gib, table, timed
from benchmarks.seas import judging, turbulence
from benchmarks.seas.agulhas import Agulhas, random_points
from benchmarks.seas.altimetry import HAWAII, SplineSea
from benchmarks.seas.breaking import cut, relay, through_camera
from trajcoh.flows.eddy_field import true_eddies

SAMPLE = ROOT / "sample_data" / "simulated_eddies.csv"
GYRE = trajcoh.example_flow("double-gyre")
GYRE_NOISE = 0.002
HAWAII_BOX = (-163, 16.5, -151, 28.5)
DRAWS = 3
CAMERA_DRAWS = 5
JET_PERIOD = {"x": 6.371 * np.pi}


def broken_gyre(at_once, length=None, noise=0.0, seed=0):
    fixes = GYRE.tracks(at_once, times=np.linspace(0, 1, 101), seed=seed).to_frame()
    fixes[["x", "y"]] += np.random.default_rng(seed).normal(0, noise, (len(fixes), 2))
    return cut(fixes, length, seed) if length else fixes


def true_gyre():
    return trajcoh.find_coherent_sets(GYRE.tracks(8000, times=np.linspace(0, 1, 21)))


def against(result, truth):
    """For each true set, its overlap with the likest first outline, and the relative error of that one's h."""
    ours = judging.first_outlines(result).to_numpy()
    true = judging.first_outlines(truth).to_numpy()[:, None]
    overlaps = shapely.area(shapely.intersection(true, ours)) / shapely.area(shapely.union(true, ours))
    errors = result.sets["h"].to_numpy()[overlaps.argmax(axis=1)] / truth.sets["h"].to_numpy() - 1
    return overlaps.max(axis=1), np.abs(errors)


def gyres():
    truth = true_gyre()
    cases = {"40 whole": (40,), "300 at once, of 3 fixes": (300, 3), "100 at once, of 8 noisy": (100, 8, GYRE_NOISE)}

    def row(name):
        results = [trajcoh.find_coherent_sets(broken_gyre(*cases[name], seed=seed)) for seed in range(DRAWS)]
        overlaps, errors = zip(*(against(result, truth) for result in results), strict=True)
        return {"Tracks": name, "Least overlap": np.min(overlaps), "Greatest error of h": f"{np.max(errors):.1%}"}

    table("The double gyre", map(row, cases))


def rings_from_few(sea, count, seed):
    """How many rings are found, and the eddies with the share that each truly `kept`."""
    result = trajcoh.find_eddies(sea.tracks(random_points(count, seed)), start="2006-11-29", end="2007-02-27")
    return np.count_nonzero(judging.ring_sets(result)), result.sets.assign(kept=judging.agulhas_kept(result, sea))


def vortices_through_camera(seed):
    """The vortices of the true currents in view, with the `particles` in each and whether it is `found`; and ours."""
    sea = turbulence.Turbulence(seed, CACHE)
    fixes = cut(through_camera(sea.tracks(6280, seed, 61), np.pi), 6)
    result = trajcoh.find_eddies(fixes, start=0, end=turbulence.DURATION)
    truth = trajcoh.find_eddies(sea.in_view(np.pi), start=0, end=turbulence.DURATION)
    holders = judging.holders(truth, fixes.query("time == 0")[["x", "y"]].to_numpy())
    vortices = truth.sets.assign(
        particles=np.bincount(holders, minlength=len(truth.sets) + 1)[1:],
        found=judging.holders(result, truth.sets[["first_x", "first_y"]].to_numpy()) > 0,
    )
    # The camera knows of no seam, so an outline at the edge of its view runs on below zero.
    kept = judging.kept_shares(result, lambda points: sea.field.advect(points, 0, turbulence.DURATION, turbulence.STEP))
    return vortices, result.sets.assign(kept=kept)


def camera():
    def row(seed):
        vortices, sets = vortices_through_camera(seed)
        is_sampled = vortices["particles"] >= 3
        return {
            "Flow": seed,
            "Found, of those with 3 particles": _share(vortices["found"][is_sampled]),
            "Found, of the others": _share(vortices["found"][~is_sampled]),
            **_quality(sets),
        }

    table("Turbulence through a camera", map(row, range(CAMERA_DRAWS)))


def _share(found):
    return f"{found.sum()} of {len(found)}"


def _quality(sets):
    supported = sets[sets["verdict"] == "supported"]
    return {
        "Outlines": len(sets),
        "Median kept": f"{sets['kept'].median():.0%}",
        "Least kept, if supported": f"{supported['kept'].min():.0%}",
        "Mean of stayed less kept": f"{(sets['stayed'] - sets['kept']).mean():+.0%}",
    }


def eddies_off_hawaii(seed):
    folder = REAL_DATA / "velocity"
    sea = SplineSea(folder / HAWAII.file)
    fixes = relay(sea.advect, HAWAII_BOX, pd.date_range(HAWAII.start, HAWAII.end), 500, 15, seed)
    result = trajcoh.find_eddies(fixes, start=HAWAII.start, end=HAWAII.end)
    truth = HAWAII.census(folder, region=HAWAII_BOX).sets.query("radius > 40")
    found = judging.holders(result, truth[["first_lon", "first_lat"]].to_numpy()) > 0
    return found.sum(), len(truth), result.sets.assign(kept=sea.kept(result))


def eddies_of_cut_sample(seed):
    """How many of the README's twelve eddies are found from tracks of three fixes, and how many outlines there are."""
    result = trajcoh.find_eddies(cut(trajcoh.read_tracks(SAMPLE).to_frame(), 3, seed))
    truth = true_eddies().groupby("eddy").first()
    holders = judging.holders(result, truth[["lon", "lat"]].to_numpy())
    return {"Draw": seed, "Found": len(set(holders) - {0}), "Outlines": len(result.sets)}


def eddies():
    table("The README's sample in tracks of three fixes", map(eddies_of_cut_sample, range(DRAWS)))

    def row(name, draw, draws=DRAWS):
        found, true, tables = zip(*map(draw, range(draws)), strict=True)
        return {"Tracks": name, "Found": f"{sum(found)} of {sum(true)}", **_quality(pd.concat(tables))}

    def rows():
        sea = Agulhas(REAL_DATA / "velocity" / "agulhas.nc")
        for count in (100, 50):

            def draw(seed, count=count):
                found, sets = rings_from_few(sea, count, seed)
                return found, 4, sets

            yield row(f"Agulhas, {count} tracks", draw)
        yield row("Hawaii, 500 at once for 14 days", eddies_off_hawaii, draws=1)

    if REAL_DATA.exists():
        table("Eddies through a fit", rows())


def _jet_fixes(count):
    """Tracks of ten fixes."""
    return cut(trajcoh.example_flow("bickley-jet").tracks(count // 100, times=np.arange(100) / 10).to_frame(), 10)


def _fit(fixes):
    trajcoh.fit_currents(fixes.head(2000), period=JET_PERIOD)
    seconds, currents = timed(trajcoh.fit_currents, fixes, period=JET_PERIOD)
    return seconds, peak_gib(), currents.fit["unexplained"]


def _gaussian_process(fixes):
    """It too chooses its own scales, and is tested on a fifth of the tracks."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    steps = fixes.groupby("id")[["x", "y", "time"]].diff().dropna()
    steps = steps[steps["x"].abs() < 10]
    places = fixes.loc[steps.index, steps.columns] - steps / 2
    velocities = steps[["x", "y"]].div(steps["time"], axis=0)
    is_unseen = fixes.loc[steps.index, "id"] % 5 == 0
    process = GaussianProcessRegressor(kernels.Matern([1, 1, 1], nu=2.5) + kernels.WhiteKernel(0.01), normalize_y=True)
    seconds, _ = timed(process.fit, places[~is_unseen], velocities[~is_unseen])
    errors = process.predict(places[is_unseen]) - velocities[is_unseen]
    return seconds, peak_gib(), float((errors**2).mean().sum() / velocities.var().sum())


def speed():
    def row(name, fit, count):
        seconds, peak, unexplained = isolated(fit, _jet_fixes(count))
        return {"Program": name, "Fixes": count, "Seconds": seconds, "Peak GiB": peak, "Unexplained": unexplained}

    jobs = [("scikit-learn", _gaussian_process, 3000), *(("trajcoh", _fit, count) for count in (3000, 10**5, 10**6))]
    table("Fitting the Bickley jet", (row(*job) for job in jobs))
