# The manual. `./run docs` builds it into build/site/, which opens without a server or a network.
site_name: outcross
site_dir: build/site
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: # They add the README, the files that pages link to, the reference, and offline search.
  - scripts/site/repository.py
  - scripts/site/reference.py
  - scripts/site/search.py

theme:
  name: material
  font: false
  palette: { primary: white, accent: indigo }
  icon: { logo: material/chart-bell-curve }
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
extra:
  generator: false
  homepage: index.html # under file://, the default would open the folder
extra_css: [assets/manual.css]

markdown_extensions:
  - admonition
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/site/examples.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - index.md
      - tutorial.md
      - choosing.md
      - glossary.md
  - Guides:
      - guides/equations.md
      - guides/external-solver.md
      - guides/records.md
      - guides/discovery.md
      - commands.md
      - Formats:
          - problem-files.md
          - loads.md
          - data-files.md
  - Methods:
      - estimators.md
      - splitting.md
      - narx.md
      - srom.md
      - solver.md
      - speed.md
  - Papers:
      - replication/narx.md
      - replication/mantra.md
      - replication/srom.md
  - Benchmark:
      - leaderboard.md
      - standings.md
      - leaderboard-problems.md
      - rivals.md
      - guides/leaderboard.md
      - Problems:
          - problems.md
          - bouc-wen-instant: problems/bouc-wen-instant.md
          - breitung-series: problems/breitung-series.md
          - clough-penzien: problems/clough-penzien.md
          - corroded-beam: problems/corroded-beam.md
          - degrading-resistance: problems/degrading-resistance.md
          - double-well: problems/double-well.md
          - linear-oscillator: problems/linear-oscillator.md
          - ornstein-uhlenbeck: problems/ornstein-uhlenbeck.md
  - Reference: [] # filled by scripts/site/reference.py
  - Developing:
      - extending.md
      - workflow.md
      - architecture.md
