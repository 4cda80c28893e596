version: "2"

run:
  tests: true

linters:
  default: standard
  # misspell is left off: the project uses British spelling.
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        # A table gives its handlers their signature, whether or not they use all of it.
        - name: unused-parameter
          disabled: true
  exclusions:
    presets:
      - std-error-handling

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
