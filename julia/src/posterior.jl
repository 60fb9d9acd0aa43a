"""
    Mixture

The fitted sum of Gaussians. `rand(q, count)` and [`logpdf`](@ref) work in natural units, with a
point in each column and its values in the order of `q.names`.

`q.weights`, `q.means[:, k]` and `q.covariances[:, :, k]` are in the coordinates in which each prior
is Gaussian: [`to_natural`](@ref) maps them back. Beyond 1,000 parameters `covariances` is `nothing`.
"""
struct Mixture
    names::Vector{String}
    weights::Vector{Float64}
    means::Matrix{Float64}
    covariances::Union{Nothing,Array{Float64,3}}
    snapshot::Snapshot
end

"""
    Posterior

A result, as it was when loaded. `rand(post, count)` gives the best draws that there are, in columns.

| property | holds |
|:--|:--|
| `quality`, `verdict`, `warnings` | whether to believe it: read these first |
| `names` | the parameters; unknown noise levels come last |
| `draws` | the stored draws in natural units, by name |
| `summary` | all that `dfgmvi summary --json` prints, as a `Dict` |
| `forecasts`, `prior_forecasts` | their values at draws, by name |
| `forecast_draws` | the indices in `draws` that `forecasts` go with |
| `mixture` | the fitted [`Mixture`](@ref) |
| `runs` | every model run, read from `folder` when asked for: see [`runs`](@ref) |
"""
struct Posterior
    quality::String
    verdict::String
    warnings::Vector{String}
    names::Vector{String}
    draws::Dict{String,Vector{Float64}}
    summary::Dict{String,Any}
    forecasts::Dict{String,Vector{Float64}}
    prior_forecasts::Dict{String,Vector{Float64}}
    forecast_draws::Vector{Int}
    mixture::Mixture
    folder::String
end

Base.getproperty(post::Posterior, name::Symbol) = name === :runs ? runs(post) : getfield(post, name)
Base.propertynames(::Posterior) = (fieldnames(Posterior)..., :runs)

"""
    load(path) -> Posterior

Read a result folder, or its `posterior.h5`. The run may still be going on.
"""
function load(path::AbstractString)
    path = abspath(path)
    file = isdir(path) ? joinpath(path, "posterior.h5") : path
    try
        return Posterior(Snapshot(read(file)), dirname(file))
    catch e
        e isa Union{SystemError,Base.IOError,CalibrationError} && output(["summary", path]) # which throws the reason
        rethrow()
    end
end

function Posterior(snapshot::Snapshot, folder::String)
    about = TOML.parse(String(ask(snapshot, "describe")))
    names, forecasts = Vector{String}(about["names"]), Vector{String}(about["forecasts"])
    function by_name(labels, word)
        columns = ask_columns(snapshot, length(labels), word)
        return Dict{String,Vector{Float64}}(label => columns[i, :] for (i, label) in enumerate(labels))
    end
    n, summary = length(names), about["summary"]
    covariances = ask_columns(snapshot, n * n, "covariances")
    mixture = Mixture(
        names, vec(ask_columns(snapshot, 1, "weights")), ask_columns(snapshot, n, "means"),
        isempty(covariances) ? nothing : reshape(covariances, n, n, :), snapshot,
    )
    return Posterior(
        summary["quality"], summary["verdict"], summary["warnings"], names, by_name(names, "draws"), summary,
        by_name(forecasts, "forecasts"), by_name(forecasts, "prior_forecasts"), Vector{Int}(about["forecast_draws"]) .+ 1, mixture, folder,
    )
end

"""
    runs(post) -> Dict{String, Vector}

The columns of `dfgmvi runs`: a row for each model run, with its parameters and outputs in natural
units. The outputs of a failed run are `NaN`. A result folder's path serves too.
"""
runs(post::Posterior) = runs(post.folder)
function runs(folder::AbstractString)
    heading, rows... = read_csv(output(["runs", abspath(folder)]))
    return Dict{String,Vector}(unguarded(name) => typed(String[row[i] for row in rows]) for (i, name) in enumerate(heading))
end

function draw(rng::AbstractRNG, q::Mixture, word::String, count::Integer)
    count < 0 && throw(ArgumentError("cannot take $count draws"))
    return ask_columns(q.snapshot, length(q.names), word, count; seed = rand(rng, UInt64))
end

const Drawable = Union{Mixture,Posterior}

Base.rand(rng::AbstractRNG, q::Mixture, count::Integer) = draw(rng, q, "mixture", count)
Base.rand(rng::AbstractRNG, post::Posterior, count::Integer) = draw(rng, post.mixture, "sample", count)
Base.rand(rng::AbstractRNG, from::Drawable) = vec(rand(rng, from, 1))
Base.rand(from::Drawable, count::Integer) = rand(Random.default_rng(), from, count)
Base.rand(from::Drawable) = rand(Random.default_rng(), from)
Base.broadcastable(from::Drawable) = Ref(from)

function at_points(q::Mixture, height::Int, word::String, x::AbstractVecOrMat{<:Real})
    n = length(q.names)
    size(x, 1) == n || throw(DimensionMismatch("a point is a column of $n values, but the size is $(size(x))"))
    return ask_columns(q.snapshot, height, word, size(x, 2); points = Array{Float64}(x))
end

"""
    logpdf(q, x)

The mixture's log density in natural units, at a point or at each column of a matrix, which is far
quicker than a loop. Constraints do not cut it. Of shares that sum to one it is the density of all
but the last. `q` is a `Mixture` or a `Posterior`.
"""
logpdf(q::Mixture, x::AbstractMatrix{<:Real}) = vec(at_points(q, 1, "logpdf", x))
logpdf(q::Mixture, x::AbstractVector{<:Real}) = only(at_points(q, 1, "logpdf", x))
logpdf(q::Mixture, x::Real) = logpdf(q, [x])
logpdf(post::Posterior, x) = logpdf(post.mixture, x)

"""
    to_natural(q, s)

Points in the mixture's coordinates, such as `q.means`, in natural units.
"""
to_natural(q::Mixture, s::AbstractVecOrMat{<:Real}) = reshape(at_points(q, length(q.names), "natural", s), size(s))
to_natural(post::Posterior, s) = to_natural(post.mixture, s)

Base.show(io::IO, q::Mixture) = print(io, "Mixture(", length(q.names), " parameters, ", length(q.weights), " components)")
Base.show(io::IO, post::Posterior) = print(io, "Posterior(", length(post.names), " parameters, quality ", post.quality, ")")
Base.show(io::IO, ::MIME"text/plain", post::Posterior) = print(io, rstrip(String(ask(post.mixture.snapshot, "text"))))
