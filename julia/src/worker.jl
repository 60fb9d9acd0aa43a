# The other end of the plugin `pipe`: a process that runs the user's function.

const PREFIX = "dfgmvi-answer:"
const PARCEL = "function.jls"
const DIGESTS = "function.toml"
const SESSION = "session.toml"
const LAUNCHER = "worker.jl"

# The session's paths are in a file of their own, since a resumed run may change them, and not this script.
const LAUNCHER_CODE = """
    # Written by DFGMVI.calibrate.
    using TOML
    let session = TOML.parsefile(joinpath(@__DIR__, "$SESSION"))
        copy!(DEPOT_PATH, session["depots"])
        copy!(LOAD_PATH, session["environments"])
        cd(session["folder"])
        package = Base.require(Base.PkgId(Base.UUID(session["package"]), "DFGMVI"))
        invokelatest(() -> package.work(joinpath(@__DIR__, "$PARCEL")))
    end
    """

"Write what a worker needs into a folder, and return the options of `pipe` that start one there."
function write_worker(folder::String, reach::Reach, @nospecialize(payload))
    try
        write(joinpath(folder, PARCEL), pack(reach, payload))
    catch e
        e isa ErrorException || rethrow()
        throw(ArgumentError("the function cannot be sent to a worker process: $(e.msg). Create that object inside the function"))
    end
    session = Dict{String,Any}(
        "depots" => abspath.(DEPOT_PATH), "environments" => Base.load_path(), "folder" => pwd(), "package" => string(Base.PkgId(DFGMVI).uuid),
    )
    write(joinpath(folder, SESSION), toml(session))
    write(joinpath(folder, DIGESTS), toml(Dict{String,Any}(reach.digests)))
    write(joinpath(folder, LAUNCHER), LAUNCHER_CODE)
    julia = joinpath(Sys.BINDIR, Base.julia_exename())
    quoted = Sys.iswindows() ? "\"$julia\"" : Base.shell_escape_posixly(julia)
    return Dict{String,Any}("run" => "$quoted --startup-file=no $LAUNCHER", "prefix" => PREFIX, "files" => Any[DIGESTS])
end

function work(parcel::String)
    answers = stdout
    redirect_stdout(stderr)
    f, form = unpack(read(parcel))
    for line in eachline(stdin)
        println(answers, PREFIX, invokelatest(answer, f, form, parse.(Float64, split(line))))
    end
end

"""
How the function's result is read. `names` are those of the outputs, and `size` that of the
observations if they are an array. With `ordered`, a result without names is taken in that order.
"""
struct Form
    names::Vector{String}
    size::Union{Nothing,Dims}
    ordered::Bool
end

function answer(@nospecialize(f), form::Form, point::Vector{Float64})
    try
        return join(Iterators.map(x -> ismissing(x) ? NaN : Float64(x), outputs_of(f(point), form)), ' ')
    catch e
        return "fail: " * replace(explain(e, catch_backtrace()), r"\s+" => " ")
    end
end

function outputs_of(@nospecialize(result), form::Form)
    if result isa Keyed
        given = Dict(flatten(result))
        return [get(() -> error("the function returned nothing for $name"), given, name) for name in form.names]
    end
    result isa Union{Real,AbstractArray,Tuple} || error("the function returned a $(typeof(result)), and not numbers")
    form.ordered || error("the observations are a Dict, so the function must return a Dict or a named tuple")
    if result isa AbstractArray && form.size !== nothing && count(>(1), size(result)) > 1 && size(result) != form.size
        error("the function returned an array of size $(size(result)), but the observations have $(form.size)")
    end
    isempty(form.names) || length(result) == length(form.names) ||
        error("the function returned $(length(result)) values, but there are $(length(form.names)) outputs")
    return result
end

"An error with the calls that led to it, from the innermost of the user's own."
function explain(@nospecialize(e), backtrace)
    frames = collect(Iterators.takewhile(frame -> frame.func !== :answer, stacktrace(backtrace)))
    filter!(frame -> !startswith(string(frame.file), "./") && !startswith(string(frame.file), @__DIR__), frames)
    places = [place_of(frame) for frame in unique!(vcat(first(frames, 2), last(frames, 3)))]
    return first(sprint(showerror, e), 600) * (isempty(places) ? "" : " [in " * join(places, ", called by ") * "]")
end

# Code that was sent from another process has lost its lines.
place_of(frame) = string(frame.func, " (", basename(string(frame.file)), frame.line > 0 ? ":$(frame.line))" : ")")
