# Builds the packages of a tag such as v0.1.2, and puts them in a draft release with their checksums.
# It also publishes the receiver for browsers on GitHub Pages.
# This file has been checked with actionlint, and has never been run.
name: Release

on:
  push:
    tags: ["v[0-9]*"]

permissions:
  contents: read

jobs:
  on-debian:
    name: ${{ matrix.name }}
    runs-on: ubuntu-24.04
    # Debian 12, since the packages depend on the libraries of the system that builds them.
    container: rust:1.94.0-bookworm
    timeout-minutes: 60
    strategy:
      matrix:
        include:
          - { name: debian-amd64, script: build amd64, file: debian/*.deb }
          - { name: debian-arm64, script: build arm64, file: debian/*.deb }
          - { name: windows, script: windows, file: windows/*.zip }
    steps:
      - uses: actions/checkout@v4
      - run: crates/cli/packaging/${{ matrix.script }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: target/${{ matrix.file }}
          if-no-files-found: error

  macos:
    runs-on: macos-15
    timeout-minutes: 60
    env:
      RUSTUP_TOOLCHAIN: 1.94.0
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: crates/cli/packaging/macos
      - name: Decode the demo with the program in the archive
        run: |
          tar -xzf target/macos/*.tar.gz -C "$RUNNER_TEMP"
          cd "$RUNNER_TEMP"/lut406-*
          ./lut406 replay recordings/demo.sigmf-meta --output json >heard.json
          diff <(jq -r '.annotations[]."core:comment" | split(" ")[0]' recordings/demo.sigmf-meta) \
            <(jq -r .message_hex heard.json)
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: target/macos/*.tar.gz
          if-no-files-found: error

  release:
    needs: [on-debian, macos]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: "{debian-*,windows,macos}"
          path: target/release-files
          merge-multiple: true
      - run: crates/cli/packaging/checksums "${GITHUB_REF_NAME#v}" target/release-files
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --notes '' target/release-files/*
        env:
          GH_TOKEN: ${{ github.token }}

  site:
    runs-on: ubuntu-24.04
    container: rust:1.94.0-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: crates/browser/build
      - uses: actions/upload-pages-artifact@v3
        with:
          path: target/site

  publish-site:
    needs: [site, release]
    runs-on: ubuntu-24.04
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4
