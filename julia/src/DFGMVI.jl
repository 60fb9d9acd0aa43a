"""
Bayesian calibration of slow simulators, without gradients.

[`calibrate`](@ref) fits a Julia function to data, and [`DFGMVI.load`](@ref) reads any result.
The method itself is in the program `dfgmvi`: see [`DFGMVI.binary`](@ref).
"""
module DFGMVI

# All here is glue, which should rather start quickly than run quickly.
Base.Experimental.@compiler_options optimize = 0 max_methods = 1

using Dates: Dates
using Random: Random, AbstractRNG
using Serialization: Serialization, deserialize, serialize
using SHA: SHA
using TOML: TOML

export calibrate
# Not exported, since FileIO and Distributions have names like these.
public CalibrationError, Mixture, Posterior, binary, load, logpdf, runs, to_natural

include("program.jl")
include("bridge.jl")
include("tables.jl")
include("posterior.jl")
include("priors.jl")
include("problem.jl")
include("reach.jl")
include("parcel.jl")
include("worker.jl")
include("calibrate.jl")
include("precompile.jl")

end
