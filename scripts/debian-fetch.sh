#!/bin/sh
# Usage: scripts/debian-fetch.sh source PACKAGE...
#        scripts/debian-fetch.sh ARCHITECTURE PACKAGE...
# Downloads Debian's sources, or packages for another processor, into the current folder.
# It uses this machine's mirror, and changes nothing in this machine's apt.
set -eu
kind=$1
shift
state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state/lists/partial" "$state/cache"
type=deb-src architecture=$(dpkg --print-architecture) action='source --download-only'
[ "$kind" = source ] || type=deb architecture=$kind action=download
# shellcheck disable=SC2016 # apt's own variables
apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
	grep "/debian/ $(. /etc/os-release && echo "$VERSION_CODENAME") main\$" | sed "s/^/$type /;q" >"$state/sources.list"
[ -s "$state/sources.list" ] || { echo "$0: this takes Debian, with one of its mirrors among apt's sources" >&2 && exit 1; }
apt() {
	apt-get -qq -o Dir::Etc::sourcelist="$state/sources.list" -o Dir::Etc::sourceparts=- -o Dir::State::lists="$state/lists" \
		-o Dir::State::status=/dev/null -o Dir::Cache="$state/cache" -o APT::Sandbox::User="$(id -un)" \
		-o APT::Architecture="$architecture" -o APT::Architectures="$architecture" "$@"
}
apt update
# shellcheck disable=SC2086 # the action may be two words
apt $action "$@"
