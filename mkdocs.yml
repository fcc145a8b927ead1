site_name: flatbarrier
site_description: See, teach and compute rare-event rates
site_dir: build/manual
strict: true
hooks: [docs/tools/hooks.py]
exclude_docs: |
  tools/
  __pycache__/
watch: [engine, explorer]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The reader's own fonts, so that no page asks another host for anything.
  icon:
    logo: material/chart-bell-curve
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      toggle: { icon: material/weather-night, name: Switch to dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      toggle: { icon: material/weather-sunny, name: Switch to light }
extra_css: [manual.css]
extra:
  generator: false
  polyfills: [search/no-iframe-worker.js] # See the hooks.

plugins:
  - search
  - offline
  - autorefs
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, returns_multiple_items: false }
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

markdown_extensions:
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

nav:
  - Start:
      - Welcome: index.md
      - primer.md
      - choosing.md
      - gallery.md
  - Tutorials:
      - The chain: tutorials/chain.md
      - Your own profile: tutorials/profile.md
      - A surface: tutorials/surface.md
  - Teaching:
      - explorer.md
      - classroom.md
      - teaching.md
  - Your own problem:
      - profiles.md
      - profile-explorer.md
      - two-variables.md
      - surfaces.md
      - surface-explorer.md
      - files.md
      - potentials.md
      - own-system.md
      - Saved runs, sweeps and clusters: studies.md
  - Reference:
      - command-line.md
      - api.md
      - docstrings.md
      - methods.md
      - validation.md
      - performance.md
      - limits.md
      - File format: file-format.md
      - upgrading.md
  - Contributing:
      - contributing/architecture.md
      - contributing/checks.md
      - contributing/explorer.md
