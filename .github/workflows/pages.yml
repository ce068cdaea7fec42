# Builds the book and publishes it. In the repository's settings, set Pages > Source to GitHub Actions.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: |
            requirements.txt
            constraints.txt
      - uses: actions/setup-node@v6
        with:
          node-version: "24"
      - id: pages
        uses: actions/configure-pages@v6
      # The launch buttons take the address from GITHUB_REPOSITORY, which every workflow has.
      # The PDF is printed by the runner's own Chrome.
      - run: make pdf
        env:
          MRMC_SITE_URL: ${{ steps.pages.outputs.base_url }}
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: |
            _build/html/_sources/book/**/*.ipynb
            !_build/html/_sources/book/course/keys.ipynb
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab opens a notebook only from a repository, so the stand-alone copies get a branch of their
  # own. Each run replaces it.
  notebooks:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: ${{ runner.temp }}/notebooks
      - name: Replace the branch
        run: |
          git switch --orphan notebooks
          cp -r "$RUNNER_TEMP/notebooks" book
          git add book
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit -m "Stand-alone notebooks of $GITHUB_SHA"
          git push --force origin notebooks
