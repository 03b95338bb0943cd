# `make docs` builds the manual into site/. It needs no server and no network: open site/index.html.
site_name: leoplace
site_description: Service chains placed on moving LEO constellations
use_directory_urls: false
strict: true
exclude_docs: |
  *.py
  __pycache__/
  /site/
hooks:
  - docs/site/pages_from_outside.py
  - docs/site/python_reference.py
  - docs/site/offline.py
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false # the theme's own would be downloaded
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
            docstring_section_style: list
            merge_init_into_class: true
            members_order: source
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            show_if_no_docstring: true

nav:
  - Home: index.md
  - Guides:
      - getting-started.md
      - tle-to-paper.md
      - latency.md
      - real-time-windows.md
      - static-vs-moving.md
      - ground-stations.md
      - gateways.md
      - operator.md
      - reviews.md
      - computing-in-orbit.md
      - moving-ends.md
      - power.md
      - sweeps.md
      - your-own-algorithm.md
      - swarm.md
      - learning.md
      - constellation.md
      - placement.md
  - Reference:
      - glossary.md
      - commands.md
      - scenario.md
      - experiments.md
      - orbits.md
      - site-files.md
      - results.md
      - report.md
      - exports.md
      - upgrading.md
  - Python:
      - python.md
      - leoplace: python/leoplace.md
      - leoplace.plots: python/leoplace.plots.md
      - leoplace.learning: python/leoplace.learning.md
      - constellation: python/constellation.md
      - placement: python/placement.md
  - Explanation:
      - model.md
      - algorithms.md
      - rankings.md
      - paper.md
      - validation.md
      - performance.md
  - Project:
      - contributing.md
      - architecture.md
