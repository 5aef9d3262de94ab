"""Time whole processes side by side, and write docs/performance.md's tables. Run it with `make bench`."""

import os
import platform
import statistics
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

from benchmarks import pages, survey

ROOT = Path(__file__).parents[1]
DATA = ROOT / "build" / "bench"
ROUNDS = int(os.environ.get("ROUNDS", 5))
REPLICATES = 200
DECILES = "statistics=[mean,q10,q20,q30,q40,q50,q60,q70,q80,q90]"
DECOMP = str(Path(sys.executable).with_name("decomp"))


def decomp(file: str, *settings: str) -> list[str]:
    options = [word for setting in settings for word in ("--set", setting)]
    return [DECOMP, "run", str(ROOT / "benchmarks" / "main.yaml"), "--data", str(DATA / file), *options]


def peer(name: str, file: str = "survey.parquet") -> list[str]:
    return [sys.executable, str(ROOT / "benchmarks" / "peers.py"), name, str(DATA / file)]


LINEAR = ("link=null", "weights=null", "outcome=log(wage)")
WIDE = "covariates=[education,marital,experience,experience^2,tenure,tenure^2,C(occupation)]"
WORK = {
    "floor": peer("floor"),
    "statsmodels": peer("statsmodels"),
    "glum": peer("glum"),
    "main run": decomp("survey.parquet"),
    "from CSV": decomp("survey.csv"),
    "logit link": decomp("survey.parquet", "link=logit", "outcome=high_pay"),
    "500 more levels": decomp("survey.parquet", WIDE),
    "raking, mean and deciles": decomp("survey.parquet", "link=null", "method=calibration", DECILES),
    "DFL, mean and deciles": decomp("survey.parquet", "link=null", "method=dfl", DECILES),
    "2,000 rows": decomp("small.parquet"),
    "--help": [DECOMP, "--help"],
    "linear bootstrap": decomp("survey.parquet", *LINEAR, f"inference={{type: bootstrap, reps: {REPLICATES}}}"),
    "statsmodels' bootstrap": peer("oaxaca_blinder"),
    "linear, robust errors": decomp("survey.parquet", *LINEAR, "inference=robust"),
    "statspai, linear": peer("statspai"),
    "hurdle negative binomial": decomp("survey.parquet", "model=hurdle_negbin", "outcome=visits"),
    "reweighted RIF, 3 percentiles": decomp(
        "survey.parquet", "link=null", "method={type: rif, reweight: dfl}", "statistics=[q10,q50,q90]"
    ),
    "Hasebe's ten models": [DECOMP, "run", str(ROOT / "specs" / "hasebe_table_4.yaml")],
    "main run, 10 × rows": decomp("tenfold.parquet"),
    "main run, 10 × rows, --jobs 1": [*decomp("tenfold.parquet"), "--jobs", "1"],
    "glum, 10 × rows": peer("glum", "tenfold.parquet"),
    "statsmodels, 10 × rows": peer("statsmodels", "tenfold.parquet"),
}
TARGETS = [
    ("main run", "statsmodels", 0.5),
    ("main run", "glum", 0.7),
    ("main run", "floor", 2.5),
    ("main run, 10 × rows", "statsmodels, 10 × rows", 0.2),
    ("main run, 10 × rows", "glum, 10 × rows", 0.6),
    ("main run, 10 × rows", "main run", 10),
    ("from CSV", "main run", 1.5),
    ("logit link", "main run", 1.3),
    ("500 more levels", "main run", 2.5),
    ("raking, mean and deciles", "main run", 1.5),
    ("DFL, mean and deciles", "main run", 1.5),
    ("2,000 rows", "floor", 1.5),
    ("--help", "floor", 0.4),
]
MEMORY_TARGETS = {"main run, 10 × rows": 1.5, "500 more levels": 1.0}


def measure(command: list[str]) -> tuple[float, float, bytes]:
    """Seconds, the largest process's peak memory in GB, and what it printed."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    printed = process.stdout.read() if process.stdout else b""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9, printed


def write_data(name: str, rows: int) -> None:
    # In a process of its own: a child's peak memory starts from its parent's.
    code = f"from benchmarks.survey import write, Path; write(Path({str(DATA / name)!r}), {rows})"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    processor = next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.processor())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "pandas", "statsmodels", "glum", "statspai"))
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB; Python {platform.python_version()}, {packages}. "
        f"Medians of {ROUNDS} rounds."
    )


def main() -> None:
    DATA.mkdir(parents=True, exist_ok=True)
    sizes = {"survey.parquet": survey.ROWS, "survey.csv": survey.ROWS, "small.parquet": 2000}
    for name, rows in (sizes | {"tenfold.parquet": 10 * survey.ROWS, "hundredfold.parquet": 100 * survey.ROWS}).items():
        write_data(name, rows)
    subprocess.run([sys.executable, "-m", "compileall", "-q", str(ROOT / "decomp_cli")], check=True)
    runs: dict[str, list[tuple[float, float, bytes]]] = {name: [] for name in WORK}
    for _ in range(ROUNDS):  # in turn, so that a slow spell of the machine slows all alike
        for name, command in WORK.items():
            runs[name].append(measure(command))
            print(f"{name}: {runs[name][-1][0]:.2f} s", file=sys.stderr)
    runs["main run, 100 × rows (one run)"] = [measure(decomp("hundredfold.parquet"))]
    seconds = {name: statistics.median(run[0] for run in own) for name, own in runs.items()}
    memory = {name: max(run[1] for run in own) for name, own in runs.items()}

    def verdict(met: bool) -> str:
        return "yes" if met else "**no**"

    ratios = [(work, against, seconds[work] / seconds[against], most) for work, against, most in TARGETS]
    table = [
        (work, f"{ratio:.2f} × {against}", f"at most {most:g}", verdict(ratio <= most))
        for work, against, ratio, most in ratios
    ]
    table += [
        (work, f"{memory[work]:.2f} GB", f"at most {most:g}", verdict(memory[work] <= most))
        for work, most in MEMORY_TARGETS.items()
    ]
    theirs = statistics.median(float(run[2]) for run in runs["statsmodels' bootstrap"])
    ours = seconds["linear bootstrap"] / REPLICATES
    measured = f"{theirs / ours:.0f} × faster ({1000 * ours:.0f} ms against {1000 * theirs:.0f} ms)"
    table.append(("one bootstrap replicate", measured, "at least 30", verdict(theirs / ours >= 30)))
    times = [(name, f"{seconds[name]:.2f}", f"{memory[name]:.2f}") for name in runs if name != "statsmodels' bootstrap"]
    pages.fill(
        ROOT / "docs" / "performance.md",
        machine=machine(),
        targets=pages.table(("Work", "Measured", "Target", "Met"), table),
        times=pages.table(("Process", "Seconds", "Peak GB"), times),
    )


if __name__ == "__main__":
    main()
