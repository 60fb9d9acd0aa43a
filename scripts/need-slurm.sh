#!/bin/sh
# Installs Slurm and munge if they are missing. Debian starts their system
# daemons on installation; the tests run their own, so those are turned off
# again. Daemons that were installed before are left alone.
set -eu
PATH=$PATH:/usr/sbin

new=
for pair in slurmctld:slurmctld slurmd:slurmd munged:munge; do
	command -v "${pair%:*}" >/dev/null || new="$new ${pair#*:}"
done
"$(dirname "$0")/need.sh" slurm

sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
for service in $new; do
	if [ -d /run/systemd/system ]; then
		$sudo systemctl disable --now "$service"
	else
		$sudo invoke-rc.d --quiet "$service" stop || true # it may never have started
		$sudo update-rc.d "$service" disable || true      # it may have no init script
	fi
done
