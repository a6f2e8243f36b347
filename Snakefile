# Every table and figure of outcross. Start it with `./run` or `outcross replicate`.


include: "workflow/rules/common.smk"
include: "workflow/rules/references.smk"
include: "workflow/rules/narx.smk"
include: "workflow/rules/mantra.smk"
include: "workflow/rules/kalman.smk"
include: "workflow/rules/srom.smk"
include: "workflow/rules/leaderboard.smk"
include: "workflow/rules/report.smk"


# It asks for the intermediate files too, or a fresh clone's committed results would look up to date.
rule all:
    default_target: True
    input:
        PRODUCTS,
        rules.report_page.output,
