name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PROFDESK_HOMEPAGE: ${{ github.server_url }}/${{ github.repository }}
      PROFDESK_MAINTAINER: ${{ vars.MAINTAINER || github.repository_owner }}
      CSC_IDENTITY_AUTO_DISCOVERY: false
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          # Electron's own.
          node-version: 24
          cache: npm
      - uses: actions/setup-go@v5
        with:
          go-version: '1.26'
          cache: false
      - name: Install and build
        id: setup
        run: node scripts/setup.mjs && node node_modules/electron/install.js
      - name: Allow Electron's sandbox
        if: runner.os == 'Linux'
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Lint and test
        # Other projects' profiles are not in the repository.
        run: PROFDESK_CORPUS='' .ci/run
      - name: Real Electron
        if: ${{ !cancelled() && steps.setup.outcome == 'success' }}
        run: ${{ runner.os == 'Linux' && 'xvfb-run -a' || '' }} npm run test:electron
      - name: Installers
        if: ${{ !cancelled() && steps.setup.outcome == 'success' }}
        run: npm run dist
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: installers-${{ runner.os }}
          path: |
            release/*.AppImage
            release/*.deb
            release/*.dmg
            release/*.exe
