"""Running the Snakemake workflow: its launch, its jobs, and its records of them."""
