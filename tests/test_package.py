import ast
import os
import subprocess
import sys
import zipfile

from tests.samples import ROOT

# A package may import from its own line and the lines below it.
LAYERS = [
    "__main__ cli",
    "api __init__",
    "comparing",
    "training",
    "decoding scoring",
    "storage",
    "model",
    "recipe",
    "hmm lm gaussians frontend",
    "corpus figures",
    "formats",
    "arrays errors parallel cluster settings shipped",
]


def test_imports_point_one_way():
    depth = {name: n for n, line in enumerate(LAYERS) for name in line.split()}
    upward = []
    for path in (ROOT / "recognizer").rglob("*.py"):
        own = path.relative_to(ROOT / "recognizer").with_suffix("").parts[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("recognizer."):
                upward += [(path.name, node.module)] * (
                    depth[node.module.split(".")[1]] < depth[own]
                )
    assert not upward


def test_the_wheel_runs_its_demo_from_any_folder(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    out = subprocess.check_output(
        [sys.executable, "-m", "recognizer", "demo"], cwd=tmp_path, env=environment, text=True
    )
    assert str(tmp_path / "site/recognizer/_shipped/data") in out
    assert "error rate" in out
