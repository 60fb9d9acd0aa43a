# 'make test-julia' runs these, with the program and the Python of a clone.

using DFGMVI, LinearAlgebra, Random, Statistics, TOML, Test
using DFGMVI: CalibrationError, logpdf

const CLONE = get(ENV, "DFGMVI_TEST_CLONE", "")

include("models.jl")

"Compare with the Python package, which has its own copy of the transforms."
function agrees_with_python(path)
    python, script = joinpath(CLONE, ".venv", "bin", "python"), joinpath(@__DIR__, "python_figures.py")
    want, post = TOML.parse(read(addenv(`$python $script $path`, "PYTHONPATH" => joinpath(CLONE, "python")), String)), DFGMVI.load(path)
    @test (post.names, post.quality) == (want["names"], want["quality"])
    for (name, from) in ("best" => post, "mixture" => post.mixture)
        draws, sd = rand(Xoshiro(1), from, 20_000), want[name]["sd"]
        @test all(abs.(vec(mean(draws; dims = 2)) - want[name]["mean"]) .< 0.05sd)
        @test all(abs.(vec(std(draws; dims = 2)) - sd) .< 0.1sd)
    end
    haskey(want, "points") || return post
    @test all(isapprox.(logpdf(post, stack(want["points"])), want["logpdf"]; atol = 1e-7))
    @test DFGMVI.to_natural(post, post.mixture.means) ≈ stack(want["natural_means"])
    @test vec(post.mixture.covariances) ≈ want["covariances"]
    return post
end

"The error of a call, as text."
refusal(call) = try call(); "" catch e; sprint(showerror, e) end

cd(mktempdir())

@testset "DFGMVI" verbose = true begin
    include("arguments.jl")
    include("calibrating.jl")
    isempty(CLONE) || @testset "frozen format $format" for format in 1:2
        post = agrees_with_python(joinpath(CLONE, "io", "store", "testdata", "posterior-format-$format.h5"))
        @test (post.mixture.covariances === nothing) == (format == 2)
        @test isfinite(logpdf(post, rand(post.mixture)))
        @test_throws DimensionMismatch logpdf(post, Float64[])
    end
    @testset "a damaged result" begin
        write("posterior.h5", "not HDF5")
        @test occursin("damaged", refusal(() -> DFGMVI.load(".")))
        @test occursin("name the folder", refusal(() -> DFGMVI.load("absent")))
    end
end
