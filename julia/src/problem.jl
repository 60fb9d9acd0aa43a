# The arguments of calibrate, as a problem file and its tables. The dfgmvi program checks what they say.

const Keyed = Union{AbstractDict,NamedTuple}

# The table of each key that calibrate takes by itself.
const KEYS = Dict{Symbol,String}(
    ((:workers, :timeout, :retries, :launcher, :no_data) .=> "model")...,
    ((:noise, :dof, :dispersion, :relative_sd, :combine, :autocorrelation, :extra_sd, :transform, :covariance, :groups) .=> "observations")...,
    ((:preset, :seed, :max_runs, :max_time, :tolerance, :reuse, :batch, :components, :iterations, :dt, :alpha, :weight_floor, :draws, :start) .=> "method")...,
)
const FILE_KEYS = ("file", "path", "covariance", "correlation", "ensemble", "coordinates", "start", "reuse")
# What a resumed run may change.
const FREE_KEYS = ("workers", "timeout", "retries", "launcher", "max_runs", "max_time", "tolerance", "iterations", "draws")

struct Problem
    tables::Dict{String,Any}
    files::Dict{String,String}
end

table!(problem::Problem, name::String) = get!(Dict{String,Any}, problem.tables, name)

function set!(problem::Problem, table::String, key::String, value)
    keys = table!(problem, table)
    keys isa Dict || throw(ArgumentError("$table must be a Dict or a named tuple"))
    haskey(keys, key) && throw(ArgumentError("$key in $table is set by another argument of calibrate: leave it out"))
    keys[key] = value
end

function Problem(@nospecialize(priors), @nospecialize(observed), @nospecialize(sd), @nospecialize(columns), keywords::Dict{Symbol,Any})
    problem = Problem(Dict(), Dict())
    filter!(pair -> pair.second !== nothing, keywords)
    haskey(keywords, :parameters) && throw(ArgumentError("calibrate takes the parameters from priors"))
    problem.tables["parameters"] = Any[parameter(problem, pair) for pair in ordered(priors)]
    for (key, value) in keywords
        haskey(KEYS, key) || (problem.tables[string(key)] = plain(problem, shorthand(key, value), string(key), string(key)))
    end
    for (key, value) in keywords
        haskey(KEYS, key) && set!(problem, KEYS[key], string(key), plain(problem, value, string(key), string(key)))
    end
    observe!(problem, observed, sd, columns)
    return problem
end

function ordered(@nospecialize(priors))
    if priors isa Dict && length(priors) > 1
        throw(ArgumentError("a Dict has no order, but f takes a vector: give the priors as [\"a\" => ..., \"b\" => ...] or (a = ..., b = ...)"))
    end
    list = priors isa Keyed ? collect(pairs(priors)) : priors isa Pair ? [priors] : priors
    list isa Union{AbstractVector,Tuple} && !isempty(list) && all(x -> x isa Pair, list) && return list
    throw(ArgumentError("priors must pair each parameter's name with its prior, as in [\"a\" => (prior = \"normal\", mean = 0, sd = 1)]"))
end

function parameter(problem::Problem, @nospecialize(pair::Pair))
    name = string(pair.first)
    keys = plain(problem, pair.second isa Real ? (; fixed = pair.second) : pair.second, "the prior of $name", "")
    keys isa Dict || throw(ArgumentError("the prior of $name is $(repr(pair.second)): give keys such as (prior = \"uniform\", lower = 0, upper = 1), a distribution, or a number to fix it at"))
    if get(keys, "prior", nothing) isa Dict # a distribution, beside keys such as size
        mergewith!((_, _) -> throw(ArgumentError("the prior of $name repeats a key that its distribution sets")), keys, pop!(keys, "prior"))
    end
    get!(keys, "name", name) == name || throw(ArgumentError("the prior of $name holds another name: leave it out"))
    return keys
end

listed(x) = x isa Union{AbstractVector,Tuple} ? collect(Any, x) : Any[x]

function shorthand(key::Symbol, @nospecialize(value))
    key === :constraints && return Any[c isa AbstractString ? (; require = c) : c for c in listed(value)]
    key === :forecasts && !(value isa Keyed) && return (; outputs = listed(value))
    return value
end

"What TOML can hold. Tables in memory become files, and paths count from the current folder."
function plain(problem::Problem, @nospecialize(value), place::String, key::String)
    if key == "reuse"
        return Any[plain(problem, source isa Posterior ? source.folder : source, "$place-$i", "file") for (i, source) in enumerate(listed(value))]
    elseif key in FILE_KEYS && (file = as_file(problem, value, place, key)) !== nothing
        return file
    end
    is_distribution(value) && return plain(problem, prior_keys(value, place), place, key)
    value isa Keyed && return Dict{String,Any}(string(k) => plain(problem, v, "$place.$k", string(k)) for (k, v) in pairs(value) if v !== nothing)
    value isa Union{AbstractVector,Tuple} && return Any[plain(problem, item, "$place-$i", "") for (i, item) in enumerate(value)]
    value isa Union{AbstractString,Symbol} && return String(value)
    value isa Dates.FixedPeriod && return string(Dates.tons(value) / 1e9, "s")
    value isa Union{Bool,Dates.TimeType} && return value
    value isa Real && return value isa Integer ? Int64(value) : Float64(value)
    throw(ArgumentError("$place is a $(typeof(value)), which a problem file cannot hold"))
end

function as_file(problem::Problem, @nospecialize(value), place::String, key::String)
    value isa AbstractString && return abspath(value)
    name = replace(place, r"\W+" => "-") * (key == "start" ? ".json" : ".csv")
    if key == "start" && value isa Keyed
        problem.files[name] = json(value)
    elseif value isa AbstractMatrix && key != "ensemble"
        problem.files[name] = csv(eachrow(value))
    elseif value isa AbstractMatrix
        throw(ArgumentError("$place must say which parameter is which: give its columns by name, as in Dict(\"k[1]\" => values, ...)"))
    elseif value isa Keyed && all(column -> column isa AbstractVector, values(value))
        problem.files[name] = csv_of_columns([string(k) => v for (k, v) in pairs(value)])
    else
        return nothing
    end
    return name
end

json(x::Real) = string(Float64(x))
json(x::AbstractMatrix) = json(eachrow(x))
json(x::AbstractVector) = string('[', join(Iterators.map(json, x), ','), ']')
json(x::Keyed) = string('{', join(("\"$k\":$(json(v))" for (k, v) in pairs(x)), ','), '}')

"The names and values of observations: by their keys, or y[1], y[2], ... in Julia's order."
function flatten(@nospecialize(observed), stem::String = "y")
    if observed isa Keyed || observed isa AbstractVector{<:Pair}
        entries = observed isa Keyed ? collect(pairs(observed)) : observed
        observed isa Dict && sort!(entries; by = string ∘ first)
        return reduce(vcat, (flatten(value, string(name)) for (name, value) in entries); init = Pair{String,Any}[])
    end
    observed isa Union{AbstractArray,Tuple} || return Pair{String,Any}[stem => observed]
    all(x -> x isa Union{Real,Missing,Nothing,AbstractString}, observed) ||
        throw(ArgumentError("the observations in $stem must be numbers, missing, or text such as \"<9\""))
    return Pair{String,Any}["$stem[$i]" => value for (i, value) in enumerate(observed isa Tuple ? observed : vec(observed))]
end

function observe!(problem::Problem, @nospecialize(observed), @nospecialize(sd), @nospecialize(columns))
    columns = Pair{String,Any}[string(k) => v for (k, v) in pairs(columns) if v !== nothing]
    is_prior = is_distribution(sd) || sd isa Keyed && any(key -> string(key) == "prior", keys(sd))
    if sd isa Real || is_prior
        set!(problem, "observations", "sd", plain(problem, sd, "sd", "sd"))
    elseif sd !== nothing
        push!(columns, "sd" => sd)
    end
    if observed isa AbstractString
        isempty(columns) || throw(ArgumentError("with the observations in a file, put $(first(columns).first) in a column of it"))
        return set!(problem, "observations", "file", abspath(observed))
    end
    rows = flatten(observed)
    columns = Pair{String,Any}[heading => aligned(heading, column, observed) for (heading, column) in columns]
    problem.files["observed.csv"] = csv_of_columns(Pair{String,Any}["name" => first.(rows); "value" => last.(rows); columns])
    return set!(problem, "observations", "file", "observed.csv")
end

"A column with an entry for each observation, from one in the observations' form. A single entry serves all."
function aligned(heading::String, @nospecialize(column), @nospecialize(observed))
    count = length(flatten(observed))
    if column isa Keyed && observed isa Keyed
        given = Dict(string(k) => v for (k, v) in pairs(column))
        entries = observed isa Dict ? sort!(collect(pairs(observed)); by = string ∘ first) : collect(pairs(observed))
        part(name) = get(() -> throw(ArgumentError("$heading has nothing for $name")), given, string(name))
        return reduce(vcat, (aligned(heading, part(name), value) for (name, value) in entries); init = Any[])
    end
    column isa Union{Real,AbstractString,Symbol,Dates.TimeType} && return fill!(Vector{Any}(undef, count), column)
    fits = column isa AbstractArray && (observed isa AbstractArray ? size(column) == size(observed) : !(observed isa Dict) && length(column) == count)
    fits || throw(ArgumentError("$heading must be one value, or have the form of the observations"))
    return collect(Any, vec(column))
end

toml(tables::Dict{String,Any}) = sprint(io -> TOML.print(io, tables; sorted = true))

"Text that differs between two problems of which one cannot resume the other."
function identity_of(problem::Problem)
    tables = filter(pair -> pair.first != "forecasts", problem.tables)
    for name in ("model", "method")
        tables[name] = filter(pair -> !(pair.first in FREE_KEYS), get(tables, name, Dict{String,Any}()))
    end
    return toml(tables) * join(sort!(collect(problem.files)))
end
