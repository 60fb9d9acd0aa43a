# Questions about a posterior go to 'dfgmvi bridge', whose protocol internal/app/bridge describes.
# One process serves the posterior that was last asked about, and ends with Julia.

"The bytes of a posterior.h5. A run may replace the file, but not these."
mutable struct Snapshot
    const bytes::Vector{UInt8}
end

mutable struct Bridge
    const lock::ReentrantLock
    process::Union{Nothing,Base.Process}
    serves::Union{Nothing,Snapshot}
end

const BRIDGE = Bridge(ReentrantLock(), nothing, nothing)

function hang_up()
    BRIDGE.process === nothing || kill(BRIDGE.process)
    BRIDGE.process = BRIDGE.serves = nothing
end

function ask(snapshot::Snapshot, word::String, count::Integer = 0; seed::UInt64 = UInt64(0), points = Float64[])
    request = IOBuffer()
    println(request, word, ' ', count, ' ', seed)
    write(request, points)
    outcome, reply = @lock BRIDGE.lock try
        BRIDGE.serves === snapshot && process_running(BRIDGE.process) ? exchange(take!(request)) : connect(snapshot, take!(request))
    catch
        hang_up() # or the next question would get the rest of this one's answer
        rethrow()
    end
    outcome == "ok" || throw(CalibrationError(String(reply), 1))
    return reply
end

function connect(snapshot::Snapshot, request::Vector{UInt8})
    hang_up()
    return mktempdir() do folder
        write(joinpath(folder, "posterior.h5"), snapshot.bytes)
        # Detached, so that a Ctrl-C at the prompt does not end it.
        BRIDGE.process = open(pipeline(detach(`$(binary()) bridge $folder`); stderr = devnull), "r+")
        BRIDGE.serves = snapshot
        exchange(request)
    end
end

function exchange(request::Vector{UInt8})
    process = BRIDGE.process::Base.Process
    write(process, request)
    heading = split(readline(process))
    length(heading) == 2 || throw(CalibrationError("$(binary()) gave no answer: is it older than DFGMVI.jl?", 1))
    return String(heading[1]), read!(process, Vector{UInt8}(undef, parse(Int, heading[2])))
end

"Ask for numbers, and return them in columns of the given height."
function ask_columns(snapshot::Snapshot, height::Int, word::String, count::Integer = 0; keys...)
    numbers = collect(reinterpret(Float64, ask(snapshot, word, count; keys...)))
    return reshape(numbers, height, height == 0 ? 0 : length(numbers) ÷ height)
end
