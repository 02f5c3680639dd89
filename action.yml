name: rssgen
description: Build feeds from SQL queries, and publish them.
inputs:
  command:
    description: >-
      `build`, `check` or `publish`, and its arguments. If one has a space, put each on a line of its own.
    default: build
  working-directory:
    description: The project directory.
    default: .
outputs:
  report:
    description: The report, as JSON. Its warnings may quote rows that are not public.
    value: ${{ steps.run.outputs.report }}
  deployable:
    description: '`true` if the run reached its end. With `--restore`, a listed feed that failed has kept its live files.'
    value: ${{ steps.run.outputs.deployable }}
runs:
  using: composite
  steps:
    - name: Install rssgen
      shell: bash
      working-directory: ${{ github.action_path }}
      run: npm ci --include=dev --ignore-scripts --no-audit --no-fund && npm run build
    - name: Run rssgen
      id: run
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: node "$GITHUB_ACTION_PATH/scripts/action.js"
      env:
        INPUT_COMMAND: ${{ inputs.command }}
