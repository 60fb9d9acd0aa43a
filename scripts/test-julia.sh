#!/bin/sh
# Installs DFGMVI.jl as a user would, from a git URL into an empty environment outside
# the checkout. There it runs the Julia lines of docs/julia.md, and the package's tests.
set -eu
clone=$(cd "$(dirname "$0")/.." && pwd)
julia=$("$clone/scripts/conda.sh" julia 'julia=1.12')
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# A repository of the files as they are now, committed or not.
git init --quiet repository
cp -R "$clone/julia" repository
git -C repository add julia
git -C repository -c user.name=test -c user.email=test@localhost commit --quiet --message julia

# With an empty registry Pkg fetches none. The package needs only the standard library.
mkdir -p depot/registries/Empty project
printf 'name = "Empty"\nuuid = "8c5f1d0e-52c1-4f0b-9a55-0d6f3a7b9e21"\n[packages]\n' >depot/registries/Empty/Registry.toml
export JULIA_DEPOT_PATH="$work/depot:" JULIA_PROJECT="$work/project" JULIA_PKG_OFFLINE=true
PATH=$clone/bin:$PATH
"$julia" --startup-file=no -e "using Pkg; Pkg.add(url = \"file://$work/repository\", subdir = \"julia\")"

awk '/^## /{ tested = /Calibrate a function|Read a result/ } /^```/{ code = tested && /julia/; next } code' "$clone/docs/julia.md" >page.jl
DFGMVI_TEST_CLONE=$clone "$julia" --startup-file=no --optimize=0 -e '
	include("page.jl")
	post.quality == "good" || error("the example of docs/julia.md is ", post.quality)
	include(joinpath(pkgdir(DFGMVI), "test", "runtests.jl"))'
