#!/usr/bin/env python3
"""Records what a release offers and stores, as the fixtures of tests/released.

Usage: python tests/released/record.py SKLAR   (the released binary)

A file that exists is kept, since it is a promise of the release that made it.
"""

import json
import math
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"

# Spellings and values that --help leaves out.
ALIASES = {
    "--neighbours": ["--neighbors"],
    "--min-neighbours": ["--min-neighbors"],
    "--wide": ["--stations"],
    "--domain": ["--domains"],
    "--missing": ["--na", "--nodata"],
    "--realisations": ["--realizations"],
    "--optimizers": ["--optimizer"],
    "--likelihoods": ["--likelihood"],
}
UNLISTED = {
    "--margin": "rank ranks identity log box-cox binary",
    "--time-unit": "seconds minutes hours days weeks months years",
    "--neighbours": "8 all",
    "--folds": "5 blocks blocks:5 last:2 group loo",
    "--station-levels": "on off true false yes no",
    "--trend": "x,y,z,t none",
    "--delimiter": "; tab space",
    "--models": "st1 st2 st3 st4 st5 st6 st7 st8",
    "--crs": "EPSG:4326 4326",
    "simulate --margin": "normal lognormal sqrt boxcox(0.5) gamma(2,3) uniform empirical",
    "--families": "gumbel",
    "--covariance": "nugget+exponential",
    "--methods": "kriging,lag:frank",
    "--report": "out.html",
    **dict.fromkeys(["--output", "--predictions", "--totals"], "out.csv"),
    **dict.fromkeys(["--coords", "--lonlat", "--columns"], "a,b"),
}
# Any other flag gets the first of these that it takes.
VALUES = ["0.1", "10", "a=b", "1/2", "0:1:2,0:1:2", "0.4@4", "utf-8"]

FEW = "@released/samples.csv --where part=a"
ALL = "@released/samples.csv --value v"
RECORD = "@released/record.csv --value v --time month --group station"
FIELD = "--covariance nugget+exponential"
HELD = "--method kriging --covariance nugget(sill=0.2)+exponential(sill=3,scale=25)"
PLANE = "x,y\n20,30\n55.5,61\n90,12\n"
MONTHS = "x,y,month\n20,30,2020-06\n70,60,2021-03\n"

# Each model's fit, or None for one that is stored already, and its targets.
Models = dict[str, tuple[str | None, str]]
MODELS: Models = {
    "maxid": (None, "x,y\n10000,10000\n30000,10000\n-50000,20000\n"),
    "spacetime": (None, "x,y,t\n1,1,3\n2.05,3.8,21\n3,0.5,7.5\n"),
    "covariates": (
        f"{FEW} --value v --method gaussian --margin boxcox --covariates depth,rock {FIELD}",
        "x,y,depth,rock\n20,30,-5,clay\n55.5,61,-12,sand\n",
    ),
    "student": (f"{FEW} --value v --method student --margin gamma --covariance nugget+matern", PLANE),
    "vine": (f"{FEW} --value v --method vine --margin empirical --families survival(joe) {FIELD}", PLANE),
    "zeros": (f"{FEW} --value excess --method gaussian --margin sqrt {FIELD}", PLANE),
    "presence": (f"{FEW} --value present --method gaussian {FIELD}", PLANE),
    "convex": (f"{ALL} --method convex --families clayton,frank --lags 2", PLANE),
    "lag": (f"{ALL} --method lag --families gumbel --lags 4 --lag-degree 2", PLANE),
    "lonlat": (
        f"{FEW} --value v --lonlat east,north --method gaussian --margin lognormal --radius 300 {FIELD}",
        "lon,lat\n5.5,45.5\n6.4,46.1\n",
    ),
    "holes": (
        (
            f"{FEW} --value v --coords x,y,depth --group hole --max-per-group 2 --crs EPSG:32632 --mean 4 "
            "--method kriging --covariance "
            "error(0.2)+gaussian(3,30,azimuth=30,dip=10,rake=5,ratio=0.7,vertical_ratio=0.4)"
        ),
        "x,y,depth\n20,30,-5\n55.5,61,-12\n",
    ),
    "months": (f"{RECORD} --method student --margin lognormal --covariance nugget+st2 --seasons 1", MONTHS),
    "plugin-copula": (
        (
            f"{FEW} --value v --method vine --margin lognormal --families plackett {FIELD}"
            " --plugin @plugins/plackett.wasm"
        ),
        PLANE,
    ),
    "plugin-covariance": (
        (
            f"{FEW} --value v --method kriging --covariance nugget+exponential_copy"
            " --plugin @plugins/exponential_copy.wasm"
        ),
        PLANE,
    ),
    "plugin-spacetime": (
        f"{RECORD} --method kriging --covariance nugget+product_sum --plugin @plugins/product_sum.wasm",
        MONTHS,
    ),
}

# Those of version 2. The last target lies far outside, where a search goes on as in a gap.
LINES = "@released/lines.csv"
FAR = PLANE + "300,-40\n"
MODELS_2: Models = {
    "scales": (f"{LINES} --value v", FAR),
    "gaps": (f"{FEW} --value v --method vine --margin sqrt --trend x", FAR),
    "bounds": (f"{LINES} --value percent --bounds 0,100 --method student --margin normal {FIELD}", FAR),
    "errors": (f"{LINES} --value ranged --error sd --method gaussian --margin lognormal {FIELD}", FAR),
    "shore": (f"{LINES} --value water --method gaussian {FIELD}", FAR),
}

# Those of version 3, whose coordinate system may have no EPSG code.
MODELS_3: Models = {"system": (f"@released/albers.geojson --value v {HELD}", PLANE)}

# Those of version 4. The last target of each lacks something.
MEUSE = "@data/meuse.csv --value cadmium --where ffreq=1"
MODELS_4: Models = {
    "effects": (
        f"{MEUSE} --covariates dist,om --categorical soil --method student --margin normal --effects learnt",
        "x,y,dist,om,soil\n179500,331000,0.3,8,1\n180500,332500,0.02,,2\n",
    ),
    "secondaries": (
        f"{MEUSE} --secondary zinc,om --method gaussian --margin lognormal",
        "x,y,zinc\n179500,331000,700\n180500,332500,\n",
    ),
}

# Those of version 5, which says what was estimated.
MODELS_5: Models = {"estimated": (f"{FEW} --value v --method kriging --covariance nugget+spherical(range=40)", PLANE)}

# Those of version 6, with kinds of value, a constant and one coordinate.
MODELS_6: Models = {
    "classes": (f"{FEW} --value rock", PLANE),
    "directions": (f"{FEW} --value v --kind direction --method gaussian {FIELD}", PLANE),
    "counts": (f"{FEW} --value present --kind count", PLANE),
    "core": (f"{FEW} --value v --coords x --method gaussian {FIELD}", "x\n20.5\n55.5\n"),
    "constant": (f"{FEW} --where present=0 --value present --each part", PLANE),
}

GRID = "--grid 0:100:3,0:100:3"
SOLID = f"{GRID},-20:0:2"
FREE = "simulate --covariance exponential(sill=1,range=30)"
CALLS = [
    f"map {FEW} --value v {GRID} --exceed 3 --folds 2 --save-model auto.json -o out.csv",
    f"fit {ALL} {HELD} --domain part --cap 8 --decluster on -o domains.json",
    f"fit {FEW} --value limited --method gaussian --margin lognormal --covariates depth {FIELD}",
    f"fit {ALL} --method kriging {FIELD} --likelihood full --optimizer bees --generations 2",
    f"fit {ALL} --method kriging {FIELD} --likelihood variogram",
    f"fit {ALL} --method maxid --families clayton,gumbel --lags 3",
    f"fit {ALL} --method lag --families frank --lags 4 --lag-degree 2",
    f"fit {RECORD} --method kriging --trend t --station-levels -o record.json",
    f"fit {RECORD} --method kriging --covariance nugget+st1 --likelihood weighted",
    "predict auto.json --at @models/vine-v1.csv --quantiles 0.05 --exceed 3 -o out.csv",
    f"predict @models/holes-v1.json {SOLID} --block -o out.csv",
    "predict @models/lonlat-v1.json --grid 0:20:4,40:50:2 -o out.csv",
    "predict record.json --times 2021-01 -o out.csv",
    f"cv {ALL} --methods kriging,lag:frank --folds 2 --predictions cases.csv -o out.csv",
    f"cv {RECORD} --method kriging --covariance nugget+st1 --folds last:2 --predictions cases.csv",
    f"variogram {ALL} --lags 5 -o out.csv",
    f"variogram {ALL} --lags 4 --coords x,y,depth --directions 0,90 --dips 0 --domain part -o out.csv",
    f"variogram {RECORD} --lags 3 --cutoff 90 --time-lags 3 -o out.csv",
    f"simulate auto.json {GRID} -n 2 -o out.csv",
    f"{FREE} {GRID} -n 5 --quantiles 0.5 --exceed 1 --totals totals.csv -o out.csv",
    f"{FREE} {SOLID} -n 2 --exceed 1 --totals totals.csv",
    f"{FREE} --at @released/samples.csv -n 2 --exceed 1 --totals totals.csv",
    f"{FREE} --binary 0.3 --binary-correlation 0.4@4 --variogram 4,8 -o out.csv",
    "simulate --study -n 3 -o out.csv",
    f"tonnage domains.json {GRID} --cutoffs 2,4 --density 2 --thickness 1 -n 5 -o out.csv",
    f"swath domains.json {GRID} --slices 2 -o out.csv",
    "copula info convex(0.3,upper,clayton(2))",
    "copula info student(0.5,4)",
    "copula sample gumbel(2) -n 3",
    "copula sample gumbel(2) -n 3 -o out.csv",
    "copula eval frank(5) --at @released/pairs.csv",
    "copula eval frank(5) --at @released/pairs.csv -o out.csv",
    "copula fit @released/samples.csv --columns v,excess --families frank -o out.csv",
    "study --side 3 --times 4 -n 1 --models st1,st4 --optimizers local --likelihoods weighted -o out.csv",
    "logger pack record.json -o record.pack",
    "logger pack @models/vine-v1.json -o vine.pack",
    "plugin new mine --kind copula",
]
PLUGIN_CALLS = ["plugin list @models/plackett-v1.wasm", "plugin check @plugins/exponential_copy.wasm"]


class Release:
    """The binary, in a scratch folder. A word `@name` stands for that fixture."""

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder

    def attempt(self, call: str) -> subprocess.CompletedProcess[str]:
        words = [str(FIXTURES / word[1:]) if word.startswith("@") else word for word in call.split()]
        command = [str(self.binary), *words]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)

    def run(self, call: str) -> str:
        outcome = self.attempt(call)
        if outcome.returncode != 0:
            sys.exit(f"sklar {call}\n{outcome.stderr}")
        return outcome.stdout


def smooth(x: float, y: float) -> float:
    return math.sin(x / 17) + math.cos(y / 23)


def samples() -> str:
    draw, rows = random.Random(1), ["x,y,depth,east,north,hole,rock,part,v,excess,limited,present"]
    for row in range(48):
        x, y, depth = draw.randrange(100), draw.randrange(100), -draw.randrange(20)
        v = round(math.exp(1 + 0.7 * smooth(x, y) + draw.gauss(0, 0.15)), 2)
        place = f"{x},{y},{depth},{5 + x / 50:.2f},{45 + y / 50:.2f}"
        kinds = f"h{row % 5},{'sand' if row % 3 else 'clay'},{'ab'[row % 2]}"
        rows.append(f"{place},{kinds},{v},{max(v - 2, 0):.2f},{v if v > 2 else '<2'},{int(v > 3)}")
    return "\n".join(rows) + "\n"


def lines() -> str:
    draw, rows = random.Random(3), ["x,y,v,percent,ranged,sd,water"]
    for row in range(200):
        x, y = 2 * (row % 50), 30 * (row // 50)
        score = smooth(x, y) + draw.gauss(0, 0.02)
        v = round(math.exp(1 + 0.7 * score), 2)
        percent, ranged = min(70 + 30 * score, 100), v if v < 8 else ">8"
        water = 0 if y in (0, 90) else v
        rows.append(f"{x},{y},{v},{percent:.1f},{ranged},{0.1 * (row % 3):.1f},{water}")
    return "\n".join(rows) + "\n"


def albers() -> str:
    def feature(x: int, y: int) -> object:
        geometry = {"type": "Point", "coordinates": [x, y]}
        return {"type": "Feature", "geometry": geometry, "properties": {"v": round(3 + smooth(x, y), 2)}}

    system = (
        'PROJCS["Site grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Albers_Conic_Equal_Area"],'
        'PARAMETER["latitude_of_center",45],PARAMETER["longitude_of_center",5],'
        'PARAMETER["standard_parallel_1",44],PARAMETER["standard_parallel_2",46],UNIT["metre",1]]'
    )
    features = [feature(row * 37 % 100, row * 59 % 100) for row in range(8)]
    crs = {"type": "name", "properties": {"name": system}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}) + "\n"


def record() -> str:
    draw, rows = random.Random(2), ["station,x,y,month,v"]
    for name, x, y in [("A", 20, 30), ("B", 45, 80), ("C", 60, 40), ("D", 85, 65)]:
        for month in range(1, 11):
            v = math.exp(1 + 0.3 * smooth(x + 4 * month, y) + 0.3 * math.sin(month / 2) + draw.gauss(0, 0.05))
            rows.append(f"{name},{x},{y},2020-{month:02},{v:.2f}")
    return "\n".join(rows) + "\n"


def commands(release: Release, parent: str = "") -> Iterator[str]:
    listed = re.search(r"^Commands:\n(.*?)\n\n", release.run(f"{parent} --help"), re.DOTALL | re.MULTILINE)
    if listed is None:
        yield parent.strip()
        return
    for name in re.findall(r"^  (\S+)", listed[1], re.MULTILINE):
        if name != "help":
            yield from commands(release, f"{parent} {name}")


def flags_of(release: Release, command: str) -> Iterator[str]:
    def takes(flag: str, value: str) -> bool:
        return release.attempt(f"{command} {flag}={value} --help").returncode == 0

    for text in re.split(r"\n(?=  -\w, --|      --)", release.run(f"{command} --help"))[1:]:
        head = re.match(r" +(?:(-\w), )?(--[\w-]+)( \[?<)?", text)
        assert head is not None
        short, flag, argument = head.groups()
        if flag == "--help":
            continue
        values = []
        if argument:
            values = re.findall(r"^ +- ([\w-]+)(?::|$)", text, re.MULTILINE)
            for listed in re.findall(r"\[possible\s+values:([^\]]*)\]", text):
                values += listed.replace(",", " ").split()
            unlisted = UNLISTED.get(f"{command} {flag}", UNLISTED.get(flag, ""))
            values += [value for value in unlisted.split() if takes(flag, value)]
            values = values or [next(value for value in VALUES if takes(flag, value))]
            values += ["(none)"] * ("[" in argument)
        aliases = [alias for alias in ALIASES.get(flag, []) if takes(alias, values[0])]
        yield " ".join([short] * bool(short) + [flag, *aliases, *values])


def flags(release: Release) -> str:
    owners: dict[str, list[str]] = {}
    for command in commands(release):
        for entry in flags_of(release, command):
            owners.setdefault(entry, []).append(command)
    groups: dict[str, list[str]] = {}
    for entry, names in owners.items():
        groups.setdefault(", ".join(names), []).append(entry)
    text = "# After `$`, commands. Below them, each flag's spellings and values that it takes.\n"
    return text + "".join(f"\n$ {names}\n" + "\n".join(entries) + "\n" for names, entries in groups.items())


def gather_keys(value: object, path: str, keys: dict[str, dict[str, str]]) -> None:
    types = {int: "number", float: "number", str: "text", bool: "flag", list: "list", dict: "object"}
    if isinstance(value, list):
        for item in value:
            gather_keys(item, f"{path}/*", keys)
    elif isinstance(value, dict):
        for key, member in value.items():
            own = keys.setdefault(path or "/", {})
            if own.get(key, "null") == "null":
                own[key] = types.get(type(member), "null")
            gather_keys(member, f"{path}/{key}", keys)


def outputs(release: Release, calls: list[str]) -> str:
    lines = ["# After `$`, a call. Below it, the keys at each place of its --json, and each file's columns."]
    for call in calls:
        keys: dict[str, dict[str, str]] = {}
        gather_keys(json.loads(release.run(f"{call} --json")), "", keys)
        lines += ["", f"$ {call}"]
        for path, own in keys.items():
            lines.append(" ".join([path, *(f"{key}:{kind}" for key, kind in own.items())]))
        for table in sorted(release.folder.glob("*.csv")):
            lines.append(" ".join([table.name, *table.read_text().splitlines()[0].split(",")]))
            table.unlink()
    return "\n".join(lines) + "\n"


def model(release: Release, fit: str, version: int) -> str:
    release.run(f"fit {fit} -o model.json")
    text = (release.folder / "model.json").read_text()
    if json.loads(text)["version"] != version:
        sys.exit(f"sklar fit {fit}\nthis needs a release that writes version {version}")
    return text


def predictions(release: Release, name: str, version: int, targets: str) -> str:
    (release.folder / "targets").write_text(targets)
    limit = {"maxid": 120, "spacetime": 0, "presence": 0.5}.get(name, 3)
    stored = f"@models/{name}-v{version}.json"
    unordered = {"classes": "", "directions": "--quantiles 0.1,0.9"}
    statistics = unordered.get(name, f"--quantiles 0.1,0.9 --exceed {limit}")
    return release.run(f"predict {stored} --at targets {statistics}")


def keep(name: str, make: Callable[[], str | bytes]) -> None:
    path = FIXTURES / name
    if not path.exists():
        content = make()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        release = Release(Path(sys.argv[1]).resolve(), Path(folder))
        keep("released/samples.csv", samples)
        keep("released/record.csv", record)
        keep("released/pairs.csv", lambda: "u,v\n0.25,0.5\n")
        keep("models/plackett-v1.wasm", (FIXTURES / "plugins/plackett.wasm").read_bytes)
        keep("released/lines.csv", lines)
        keep("released/albers.geojson", albers)
        for version, models in enumerate([MODELS, MODELS_2, MODELS_3, MODELS_4, MODELS_5, MODELS_6], start=1):
            for name, (fit, targets) in models.items():
                if fit is not None:
                    keep(f"models/{name}-v{version}.json", partial(model, release, fit, version))
                keep(f"models/{name}-v{version}.csv", partial(predictions, release, name, version, targets))
        keep("released/flags.txt", partial(flags, release))
        keep("released/outputs.txt", partial(outputs, release, CALLS))
        keep("released/plugin_outputs.txt", partial(outputs, release, PLUGIN_CALLS))


if __name__ == "__main__":
    main()
