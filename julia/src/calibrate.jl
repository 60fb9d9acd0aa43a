"""
    calibrate(f, priors, observed; sd, keywords...) -> Posterior

Find the parameters with which `f` explains the data, and how uncertain they are. The same call
again resumes a run that was stopped, or returns the result of one that has finished.

- `f` takes a vector of values in the order of `priors`, and returns predictions in the form of
  `observed`. It runs in worker processes, each with its own copy of the functions, types and globals
  that it uses. An exception fails that point alone.
- `priors` pairs each name with the keys that the problem file has for a parameter, a law of
  Distributions.jl, or a number at which it is fixed: `["a" => (prior = "uniform", lower = 0, upper = 5)]`.
- `observed` is an array, a named tuple or `Dict` of numbers and arrays, or the path of a table.
  `missing` and `NaN` are skipped, and text such as `"<9"` is a censored value.

# Keywords
- `sd`: of the noise. A number, one for each observation, or a prior.
- `times`, `group`, `trials`: further columns of the observations.
- `out`: the result folder. By default each problem gets its own, inside the folder `out`.
- `overwrite`: start afresh, in place of the run in that folder.
- `outputs`: the names of what `f` returns, when that is more than was observed.
- `forecasts`: the outputs to keep. Without `outputs`, `f` returns them after the observed ones.
- `constraints`: conditions such as `"a < b"`.
- `files`: data files that `f` reads. A run is not resumed after a change to one of them.
- `ignore`: globals that `f` uses but that do not affect its outputs, such as a buffer: `[:cache]`.
- `quiet`, `verbose`: show only warnings; also show each step, and what `f` prints.
- The keys of `[model]`, `[observations]` and `[method]`, such as `workers`, `timeout`, `noise`, `seed`,
  `max_runs` and `reuse`; and any table of the problem file, as in `prior = (covariance = C,)`.

It throws a [`CalibrationError`](@ref) for a problem that is refused or a run that cannot go on.
After an interrupt the run is saved, and then the `InterruptException` is thrown.

# Example
```julia
t = 1:5
post = calibrate(p -> p[1] .* t, ["slope" => (prior = "normal", mean = 0, sd = 10)], [2.1, 3.9, 6.2, 7.8, 10.1]; sd = 0.2)
post.quality, post.draws["slope"]
```
"""
function calibrate(
    @nospecialize(f), @nospecialize(priors), @nospecialize(observed);
    sd = nothing, times = nothing, group = nothing, trials = nothing, out = nothing, overwrite::Bool = false,
    outputs = nothing, files = (), ignore = (), quiet::Bool = false, verbose::Bool = false, keywords...,
)
    isempty(methods(f)) && throw(ArgumentError("f must be a function, not a $(typeof(f)). For any other model, use: dfgmvi run"))
    binary()
    problem = Problem(priors, observed, sd, (; time = times, group, trials), Dict{Symbol,Any}(keywords))
    form, reach = Form(problem, observed, outputs), Reach(f, listed(ignore))
    out = abspath(out === nothing ? default_folder(problem, reach) : out)
    flags = String[flag for (flag, on) in ("--quiet" => quiet, "--verbose" => verbose) if on]
    execute(problem, reach, (f, form), String[abspath(file) for file in listed(files)], out, overwrite, flags)
    post = load(out)
    if post.verdict != "good" || !isempty(post.warnings)
        @warn replace(join(["The verdict on $out is $(post.verdict)."; post.warnings], '\n'), "--max-runs" => "max_runs") _file = nothing _module = nothing
    end
    return post
end

function Form(problem::Problem, @nospecialize(observed), @nospecialize(outputs))
    outputs === nothing || return Form(string.(listed(outputs)), nothing, true)
    observed isa AbstractString && return Form(String[], nothing, true)
    forecasts = filter(!contains(r"[*?]"), string.(get(get(problem.tables, "forecasts", Dict()), "outputs", String[])))
    names = unique!(String[first.(flatten(observed)); forecasts])
    return Form(names, observed isa AbstractArray ? size(observed) : nothing, !(observed isa Dict && length(observed) > 1))
end

default_folder(problem::Problem, reach::Reach) =
    joinpath("out", bytes2hex(SHA.sha256(identity_of(problem) * join(sort!(collect(reach.digests)))))[1:8])

# Holds the digest of a result in which no model run succeeded.
const BARREN = "all-failed"

function result_digest(out::String)
    file = joinpath(out, "posterior.h5")
    return bytes2hex(SHA.sha256(isfile(file) ? read(file) : UInt8[]))
end

function execute(problem::Problem, reach::Reach, @nospecialize(payload), files::Vector{String}, out::String, overwrite::Bool, flags::Vector{String})
    isfile(out) && throw(ArgumentError("out is the file $out: name a folder"))
    is_new = !isdir(out)
    earlier = sort!(filter(folder -> isfile(folder, PARCEL), readdir(mkpath(out); join = true)); by = mtime)
    # Mending a function that never worked loses nothing.
    afresh = overwrite || any(folder -> isfile(folder, BARREN) && read(joinpath(folder, BARREN), String) == result_digest(out), earlier)
    # Each call has a folder of its own, so that a refused one leaves a stopped or a live run as it was.
    folder = mktempdir(out; prefix = "problem-", cleanup = false)
    status, message = BAD_INPUT, ""
    try
        path = write_problem(folder, problem, reach, payload, files)
        shorten(text) = replace(text, Regex("\\Q$path\\E(, line \\d+)?: ") => "", joinpath(folder, "") => "")
        status, message = supervise(line -> (println(stderr, shorten(line)); flush(stderr)), ["run"; flags; afresh ? "--overwrite" : "--resume"; "--out=$out"; path])
        message = reword(shorten(message), reach, earlier)
    finally
        if status == BAD_INPUT
            rm(folder; recursive = true)
            is_new && readdir(out) ⊆ [".lock"] && rm(out; recursive = true)
        end
    end
    status == 0 && return foreach(old -> rm(old; recursive = true, force = true), earlier)
    if status == INTERRUPTED
        println(stderr, "The run in $out is saved: call calibrate again to continue it.")
        throw(InterruptException())
    end
    if occursin(r"^all \d+ model runs failed", message)
        write(joinpath(folder, BARREN), result_digest(out))
        message = replace(message, r"The run is saved.*" => "Mend the function, and call calibrate again")
    end
    throw(CalibrationError(isempty(message) ? "dfgmvi ended with the status $status: call calibrate again to continue the run" : message, status))
end

function write_problem(folder::String, problem::Problem, reach::Reach, @nospecialize(payload), files::Vector{String})
    options, names = write_worker(folder, reach, payload), last(payload).names
    append!(options["files"], files)
    isempty(names) || (options["outputs"] = names)
    set!(problem, "model", "plugin", "pipe")
    set!(problem, "model", "options", options)
    foreach(((name, text),) -> write(joinpath(folder, name), text), problem.files)
    path = joinpath(folder, "problem.toml")
    write(path, toml(problem.tables))
    return path
end

"Put the program's advice in the terms of calibrate."
function reword(message::String, reach::Reach, earlier::Vector{String})
    message = replace(
        message,
        r"Continue it with: dfgmvi resume .*" => "Call calibrate again to continue it",
        "'dfgmvi run' and another --out, or --overwrite" => "another out, or overwrite = true",
    )
    isempty(earlier) && return message
    before = TOML.parsefile(joinpath(last(earlier), DIGESTS))
    changed = sort!([name for (name, digest) in reach.digests if get(before, name, digest) != digest])
    subjects = [name == "the function" ? name : "$name, which the function uses," for name in changed]
    return replace(message, "the model's file $DIGESTS" => isempty(subjects) ? "the function" : join(subjects, " has changed\n  "))
end
