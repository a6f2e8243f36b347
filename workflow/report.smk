# What spans the parts: the claims, the record of the run, and the report page.

from outcross.benchmark.history import HISTORY

PRODUCTS = sorted({str(path) for part in PARTS for path in getattr(rules, part).input})


use rule python_job as claims with:
    input:
        claims=expand("build/{paper}/claims.csv", paper=PAPERS),
    output:
        claims="results/claims.csv",
        findings="results/findings.csv",
    log:
        "build/logs/claims.log",
    params:
        job=job("outcross.pipeline.records:join_claims"),


use rule python_job as provenance with:
    input:
        products=PRODUCTS,
    output:
        provenance="results/provenance.json",
    log:
        "build/logs/provenance.log",
    params:
        job=job("outcross.pipeline.records:write_provenance", config),


use rule python_job as timings with:
    input:
        products=[*PRODUCTS, *rules.claims.output, *rules.provenance.output],
    output:
        timings="results/timings.csv",
    log:
        "build/logs/timings.log",
    params:
        job=job("outcross.pipeline.records:collect_timings"),


use rule python_job as report_page with:
    input:
        claims=rules.claims.output.claims,
        findings=rules.claims.output.findings,
        leaderboard="results/leaderboard.csv",
        standings="results/leaderboard_standings.csv",
        timings=rules.timings.output.timings,
        provenance=rules.provenance.output.provenance,
        exhibits=[path for path in PRODUCTS if path.endswith((".png", ".md"))],
        history=[str(HISTORY)] if HISTORY.exists() else [],
    output:
        page="results/report.html",
    log:
        "build/logs/report_page.log",
    params:
        job=job("outcross.report.page:run"),
