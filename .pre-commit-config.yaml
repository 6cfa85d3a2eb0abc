# The hooks use the tool versions of constraints.txt, as CI does. Install them with `pre-commit install`.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the import contracts
        entry: make lint
        language: system
        types_or: [python, toml]
        pass_filenames: false
