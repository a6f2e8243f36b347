"""Every table and figure of outcross. Start it with `./run` or `outcross replicate`."""


include: "workflow/rules/common.smk"


for part in PARTS:

    include: f"workflow/rules/{part}.smk"


if len(PARTS) == 6:

    include: "workflow/rules/report.smk"

    rule all:
        default_target: True
        input:
            # The intermediate files too, or a fresh clone's committed results would look up to date.
            PRODUCTS,
            rules.report_page.output,
