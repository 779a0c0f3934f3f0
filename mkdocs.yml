site_name: robust-nn
# Links end in .html, so the site also works straight from the disk.
use_directory_urls: false
strict: true
exclude_docs: /tools/
hooks: [docs/tools/site_pages.py]

nav:
  - Home: index.md
  - install.md
  - Tutorial: tutorial.md
  - Guides: [teaching.md, app.md, pictures.md, tables.md, library.md]
  - Explanations: [paper.md, matching.md, architecture.md, benchmarks.md]
  - Reference: [reference.md, command.md, format.md, credits.md]
  - contributing.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The site asks no outside service for anything.
  features: [navigation.sections, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            show_signature_annotations: false
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
