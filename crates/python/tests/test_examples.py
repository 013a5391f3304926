"""The notebook, and the archive on a local Dask cluster."""

import ast
import json
import subprocess
import sys

import lut406
import nbformat
import pytest
from nbclient import NotebookClient


def test_the_notebook_plots_a_burst_and_a_curve(examples):
    notebook = nbformat.read(examples / "burst.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [it.get("data", {}) for cell in notebook.cells for it in cell.get("outputs", [])]
    assert sum("image/png" in output for output in outputs) == 2
    [shares] = [it for it in notebook.cells[-1].outputs if it.output_type == "execute_result"]
    first, *_, last = ast.literal_eval(shares.data["text/plain"])
    assert (first < 0.5, last) == (True, 1)


def test_a_cluster_gives_the_records_of_one_replay(examples, tmp_path):
    path = tmp_path / "archive.sigmf-meta"
    # Bursts arrive on a cut, at the end of an overlap, across a cut and between cuts.
    beacons = ["sgb,at=10,cn0=38,bursts=4,period=10.5", "fgb,at=9.78,cn0=40,bursts=8,period=4.9"]
    sent = lut406.synth_file(path, *beacons, start_time="2026-06-03T08:30:00Z")
    call = [sys.executable, examples / "archive.py", "--piece", "10", path]
    printed = subprocess.run(call, stdout=subprocess.PIPE, check=True, timeout=600).stdout
    pieced, whole = [json.loads(line) for line in printed.splitlines()], lut406.replay(path)
    assert len(pieced) == len(whole) == len(sent)
    for one, other in zip(pieced, whole, strict=True):
        assert {**one, "burst": None} == {**other, "burst": None}
        for name, within in [("toa_s", 1e-6), ("frequency_hz", 0.01), ("cn0_dbhz", 0.2)]:
            assert one["burst"][name] == pytest.approx(other["burst"][name], abs=within)
