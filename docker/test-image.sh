#!/bin/sh
# Build the image with Docker, or else with buildah, and run the tutorial in it.
set -eu
cd "$(dirname "$0")/.."
image=cardlimits-test

# The tutorial's files come in on standard input, so that nothing needs to be mounted.
tutorial='
set -eu
test "$(id -u)" = 10001 && test ! -e /source/docker
mkdir /tmp/tutorial && cd /tmp/tutorial && tar -x
sed -n "/^\`\`\`toml/,/^\`\`\`$/p" tutorial.md | grep -v "^\`" > tutorial/cardlimits.toml
cd tutorial
sed -n "s/^\$ //p" ../tutorial.md | sh -ex
grep K1 cuts.csv
'

if docker info > /dev/null 2>&1; then
    docker build --file docker/Dockerfile --tag $image .
    tar -C docs -c tutorial tutorial.md | docker run --rm --interactive $image sh -c "$tutorial"
elif command -v buildah > /dev/null; then
    buildah build --file docker/Dockerfile --tag $image .
    container=$(buildah from --pull-never $image)
    trap 'buildah rm "$container" > /dev/null' EXIT
    tar -C docs -c tutorial tutorial.md | buildah run "$container" -- sh -c "$tutorial"
else
    echo "This needs a running Docker engine, or buildah." >&2
    exit 1
fi
echo "The image ran the tutorial."
