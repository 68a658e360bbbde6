# A tag such as v0.2.0 publishes to npm. A run that is started by hand only keeps the tarballs.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # An addon needs a glibc as new as its builder's, so Linux builds on an old Ubuntu.
        include:
          - { platform: linux-x64-gnu, runner: ubuntu-22.04 }
          - { platform: linux-arm64-gnu, runner: ubuntu-22.04-arm }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: rustup update stable && rustup default stable
      - run: npm run pack:release -- platform release
      - run: npx vitest run tests/api/readme.test.ts tests/api/examples.test.ts
      - uses: actions/upload-artifact@v4
        with:
          name: native-${{ matrix.platform }}
          path: release/sockdex-native-${{ matrix.platform }}-*.tgz
          if-no-files-found: error

  release:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: native-*
          merge-multiple: true
          path: release
      - run: npm run setup -- addon release/sockdex-native-linux-x64-gnu-*.tgz
      - run: npm run pack:release -- main release
      - run: npm pack ./client --pack-destination release
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release
      - name: Publish
        if: github.event_name == 'push'
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          version=$(node -p 'require("./package.json").version')
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "The tag must be v$version."; exit 1; }
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          # sockdex goes last, so that it never depends on a name that someone else could still take.
          for tarball in release/sockdex-native-*.tgz release/sockdex-client-*.tgz "release/sockdex-$version.tgz"; do
            npm publish "./$tarball" --access public
          done
