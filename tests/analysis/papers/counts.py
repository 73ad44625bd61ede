"""What the tests of each paper read from the findings of `reproduce`."""


def counts(findings):
    return {key: findings.metrics[key] for key in ("figures", "matches", "errata", "mismatches")}


def corrected(findings):
    return findings.to_frame()["corrected"].dropna().tolist()
