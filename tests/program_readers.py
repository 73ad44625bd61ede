"""The optimum of an exported LP or MPS file, by each of three solvers."""

import re
import subprocess

import highspy


def by_glpsol(path):
    layout, answer = {".mps": "--freemps", ".lp": "--lp"}[path.suffix], path.with_suffix(".txt")
    subprocess.run(["glpsol", layout, path, "-o", answer], check=True, capture_output=True)
    assert re.search(r"Status: +(INTEGER )?OPTIMAL", answer.read_text())
    return float(re.search(r"Objective: .* = (\S+)", answer.read_text())[1])


def by_cbc(path):
    answer = path.with_suffix(".txt")
    line = ["cbc", path, "primalT", "1e-9", "dualT", "1e-9", "solve", "solution", answer]
    log = subprocess.run(line, check=True, capture_output=True, text=True).stdout
    assert "###" not in log  # its complaints about names
    return float(re.match(r"Optimal - objective value +(\S+)", answer.read_text())[1])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()
