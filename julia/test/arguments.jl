problem_of(priors, observed; sd = 1, keywords...) = DFGMVI.Problem(priors, observed, sd, (;), Dict{Symbol,Any}(keywords))
digests_of(f; ignore = []) = DFGMVI.Reach(f, ignore).digests

@testset "arguments" begin
    law = Distributions.Truncated(Distributions.LogNormal(0, 2), nothing, 5)
    problem = problem_of((k = law, g = 9.81), (hare = [1, missing], lynx = "<3"); sd = (lynx = 2, hare = 0.5), seed = 3, constraints = "k < g")
    @test problem.tables["parameters"] ==
        [Dict("name" => "k", "prior" => "lognormal", "median" => 1, "log_sd" => 2, "upper" => 5), Dict("name" => "g", "fixed" => 9.81)]
    @test (problem.tables["method"], problem.tables["constraints"]) == (Dict("seed" => 3), [Dict("require" => "k < g")])
    @test DFGMVI.read_csv(problem.files["observed.csv"]) == [["name", "value", "sd"], ["hare[1]", "1", "0.5"], ["hare[2]", "", "0.5"], ["lynx", "<3", "2"]]
    awkward = ["=a,\"b\"\n", "", "é"]
    @test DFGMVI.unguarded.(only(DFGMVI.read_csv(DFGMVI.csv([awkward])))) == awkward

    @test occursin("no order", refusal(() -> problem_of(Dict(wide), y)))
    @test occursin("no prior like Weibull", refusal(() -> problem_of(["a" => Distributions.Weibull()], y)))
    @test occursin("the form of the observations", refusal(() -> problem_of(wide, y; sd = [1, 2])))
    @test occursin("another argument", refusal(() -> problem_of(wide, y; seed = 1, method = (seed = 2,))))
    @test occursin("not a program", withenv(() -> refusal(DFGMVI.binary), "DFGMVI_BINARY" => "absent"))
end

@testset "results of the wrong form fail their point" begin
    grid = DFGMVI.Form(problem_of(wide, ones(2, 3)), ones(2, 3), nothing)
    @test DFGMVI.answer(p -> [1 2 3; 4 5 6], grid, [0.0]) == "1.0 4.0 2.0 5.0 3.0 6.0"
    @test startswith(DFGMVI.answer(p -> ones(3, 2), grid, [0.0]), "fail: the function returned an array of size (3, 2)")
    named = DFGMVI.Form(["a", "b"], nothing, false)
    @test DFGMVI.answer(p -> (b = 2, a = 1), named, [0.0]) == "1.0 2.0"
    @test startswith(DFGMVI.answer(p -> [1, 2], named, [0.0]), "fail: the observations are a Dict")
end

@testset "a function is known by its code and its data" begin
    before = digests_of(straight)
    times[1] += 1
    @test [name for (name, digest) in digests_of(straight) if digest != before[name]] == ["times"]
    @test !haskey(digests_of(straight; ignore = [:times]), "times")
    times[1] -= 1
    make(code) = (f = eval(Meta.parse(code)); invokelatest(digests_of, f))
    @test make("p -> [p * t for t in times]") == make("\n\np -> [p * t for t in times]") != make("p -> [p + t for t in times]")
    @test digests_of(Base.Fix1(*, 2)) != digests_of(Base.Fix1(*, 3))
end
