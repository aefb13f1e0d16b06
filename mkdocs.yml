site_name: uc-models
theme:
  name: material
  font: false
  features: [navigation.sections]
nav:
  - index.md
  - Getting started:
      - first-solve.md
  - Guides:
      - hybrid.md
      - other-tools.md
      - long-horizons.md
      - simulate.md
      - results.md
      - prices.md
      - extending.md
      - studies.md
      - solvers.md
  - Reference:
      - data.md
      - fuels.md
      - storage.md
      - reserves.md
      - network.md
      - tables.md
      - rules.md
      - methods.md
      - api.md
      - docstrings.md
      - benchmarks.md
  - For contributors:
      - architecture.md
      - auto.md
      - decomposition.md
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
extra_javascript:
  - https://cdnjs.cloudflare.com/ajax/libs/mathjax/3.2.2/es5/tex-mml-chtml.min.js
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_toc_entry: false
            show_source: false
            filters: ["!^_"]
