site_name: selfteach
site_description: Self-supervised sequence learners in Brian2
strict: true
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - md_in_html
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub gives.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Install, results and limits: repository/README.md
  - Tutorial: tutorial.md
  - How to:
      - Run the published experiments: protocols.md
      - Record variables: recording.md
      - Edit the equations: equations.md
      - Set starting values: starting-values.md
      - Sweep and compare: sweeps.md
      - Write your own experiment: own-experiment.md
      - Write your own model: own-model.md
      - Use MRIL in your Brian2 network: in-brian2.md
      - Find patterns in your recording: your-data.md
      - Score your own arrays: scores.md
      - Run on a cluster: cluster.md
      - Export C++: export.md
      - Export a Brian2 script: brian2-script.md
  - The science:
      - The models: models.md
      - Reservoirs: reservoirs.md
      - Source separation: separation.md
      - Learning from repetition: repetition.md
      - How fit works: discovery.md
      - Replication:
          - Report: replication.md
          - The MRIL paper: replication-mril.md
          - The repetition paper: replication-repetition.md
          - The reservoir paper: replication-reservoirs.md
  - Reference:
      - Glossary: glossary.md
      - Command line: commands.md
      - Python API: api.md
      - Parameters: parameters.md
      - Sparse synapses and delays: wiring.md
      - Files of spikes: files.md
      - The run folder and its scores: formats.md
      - Speed, memory and long runs: performance.md
      - Systems and compilers: platforms.md
  - Inside selfteach:
      - Work only at spikes: at-spikes.md
      - Dense loops: dense-loops.md
      - How the backends agree: backends-agree.md
      - Architecture and contributing: architecture.md
