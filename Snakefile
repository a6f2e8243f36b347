"""Every table and figure of outcross. Start it with `./run` or `outcross replicate`."""


include: "workflow/rules/common.smk"


for part in PARTS:

    include: f"workflow/rules/{part}.smk"
