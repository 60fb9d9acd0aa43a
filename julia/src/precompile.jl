# A rehearsal, whose code is kept with the package. Without it each worker would compile for seconds.

function rehearse()
    priors = ["a" => Dict("prior" => "normal", "mean" => 0, "sd" => 1.0), "b" => (prior = "normal", mean = 0, sd = 1)]
    problem = Problem(priors, [1.0, 2.0], 0.5, (; time = nothing, group = nothing, trials = nothing), Dict{Symbol,Any}(:seed => 1))
    form, reach = Form(problem, [1.0, 2.0], nothing), Reach(identity, Any[])
    code = Method[only(methods(f)) for f in (read_csv, follow, visit!, work)]
    visit!(reach, "", Any[code, [1.0], 1:2, (a = 1,), GlobalRef(Main, :sin)])
    append!(empty!(reach.methods), code)
    empty!(reach.types), empty!(reach.globals)
    mktempdir() do folder
        write_problem(folder, problem, reach, (identity, form), String[])
        unpack(read(joinpath(folder, PARCEL)))
    end
    default_folder(problem, reach)
    answer(identity, form, parse.(Float64, split("1 2")))
    answer(only, form, [1.0, 2.0])
    TOML.parse("a = ['b']\n[[c]]\nd = 1.5\ne = 1")
    return
end

if Base.generating_output()
    ccall(:jl_tag_newly_inferred_enable, Cvoid, ()) # keep the code of Base and Serialization too
    rehearse()
    ccall(:jl_tag_newly_inferred_disable, Cvoid, ())
    precompile(load, (String,))
    precompile(work, (String,))
    precompile(execute, (Problem, Reach, Any, Vector{String}, String, Bool, Vector{String}))
end
