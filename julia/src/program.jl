# Finding and running the dfgmvi program.

"""
    CalibrationError

The program refused the problem, or could not go on. `message` says why, and `status` is its exit
status: 2 for bad input, 142 for a run that was saved at `max_time`, and otherwise 1.
"""
struct CalibrationError <: Exception
    message::String
    status::Int
end

Base.showerror(io::IO, e::CalibrationError) = print(io, "CalibrationError: ", e.message)

const BAD_INPUT = 2
const INTERRUPTED = 130

const HOW_TO_INSTALL = """
    DFGMVI.jl needs the program dfgmvi, and there is none on the PATH. Do one of these:
      - unpack dfgmvi-*-linux-*.tar.gz or dfgmvi-*-windows-*.zip, and put its folder bin on the PATH
      - in a clone, with Go and a C compiler: make install PREFIX=\$HOME/.local
    'make dist' builds the archive. ENV["DFGMVI_BINARY"] can name a program that is elsewhere"""

"""
    binary() -> String

The path of the program `dfgmvi`: `ENV["DFGMVI_BINARY"]`, or else the one built in the clone that
holds this package, or else the one on the PATH.
"""
function binary()
    named = get(ENV, "DFGMVI_BINARY", "")
    candidates = isempty(named) ? [joinpath(dirname(dirname(@__DIR__)), "bin", "dfgmvi"), "dfgmvi"] : [named]
    for found in Iterators.map(Sys.which, candidates)
        found === nothing || return abspath(found)
    end
    error(isempty(named) ? HOW_TO_INSTALL : "DFGMVI_BINARY is $(repr(named)), which is not a program: correct it, or unset it")
end

"The program's closing error, without the log before it."
function last_error(log::AbstractString)
    start = findlast("\ndfgmvi: ", "\n" * log)
    return String(strip(start === nothing ? log : log[last(start):end]))
end

"Run a command that ends by itself, and return what it prints."
function output(arguments::Vector{String})
    out, err = IOBuffer(), IOBuffer()
    process = run(pipeline(ignorestatus(`$(binary()) $arguments`); stdout = out, stderr = err))
    success(process) || throw(CalibrationError(last_error(String(take!(err))), process.exitcode))
    return String(take!(out))
end

"""
Run a command that may take days, and return its exit status and closing error. `show` gets the
other lines of its log. An interrupt makes it save and exit, and is thrown once it has.
"""
function supervise(show, arguments::Vector{String})
    # A file, and no task that copies from a pipe: Julia would throw the interrupt into that task.
    return mktemp() do path, sink
        open(path) do log
            Base.exit_on_sigint(false)
            process = run(pipeline(`$(binary()) $arguments`; stdin = devnull, stdout = devnull, stderr = sink); wait = false)
            atexit(() -> process_running(process) && ask_to_save(process))
            try
                follow(show, process, log)
            finally
                Base.exit_on_sigint(!isinteractive())
            end
        end
    end
end

# On Windows a signal would kill it, and the console has sent it the Ctrl-C already.
ask_to_save(process) = Sys.iswindows() || kill(process, Base.SIGTERM)

function follow(show, process, log)
    interrupted, ended, unfinished, closing = false, false, "", ""
    while !ended
        try
            ended = process_exited(process)
            lines = split(unfinished * String(read(log)), '\n')
            unfinished = String(pop!(lines))
            for line in lines
                isempty(closing) && !startswith(line, "dfgmvi: ") ? show(line) : (closing *= line * "\n")
            end
            ended || sleep(0.02)
        catch e
            ask_to_save(process)
            e isa InterruptException || rethrow()
            interrupted = true
        end
    end
    status = process.termsignal == 0 ? Int(process.exitcode) : 128 + process.termsignal
    return interrupted ? INTERRUPTED : status, last_error(closing)
end
