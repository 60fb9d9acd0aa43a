@testset "a straight line has its exact posterior" begin
    post = calibrate(straight, wide, y; sd = 0.5, out = "line", workers = 1, quiet = true)
    design = [ones(5) times]
    covariance = inv(design'design / 0.5^2 + I / 10^2)
    centre, sd = covariance * design'y / 0.5^2, sqrt.(diag(covariance))
    @test (post.quality, post.summary["failed_runs"]) == ("good", 0)
    @test all(abs.([mean(post.draws[name]) for name in ("a", "b")] - centre) .< 0.1sd)
    @test all(abs.([std(post.draws[name]) for name in ("a", "b")] - sd) .< 0.1sd)
    @test logpdf(post, centre) ≈ -log(2π) - logdet(covariance) / 2 atol = 0.1
    runs = post.runs
    @test length(runs["a"]) == post.summary["model_runs"] && runs["y[2]"] ≈ runs["a"] + 2runs["b"]
    @test occursin("good", repr("text/plain", post))

    times[1] += 1
    @test occursin("times, which the function uses, has changed", refusal(() -> calibrate(straight, wide, y; sd = 0.5, out = "line", workers = 1)))
    times[1] -= 1
    @test count(startswith("problem-"), readdir("line")) == 1
end

@testset "an interrupted closure resumes, in several processes" begin
    priors = [
        "k" => (prior = "gamma", shape = 2, scale = 1), "u" => (prior = "uniform", lower = 0, upper = 3),
        "share" => (prior = "dirichlet", size = 3, alpha = 2),
    ]
    f = let session = "session", calls = abspath("calls")
        function (p)
            open(io -> println(io, getpid()), calls, "a")
            if length(unique(eachline(calls))) < 2
                sleep(0.2) # so that a second worker is worth starting
            elseif countlines(calls) > 30 && try mkdir("interrupted"); true catch; false end
                run(`kill -INT $(read(session, String))`)
                sleep(600)
            end
            return (observed = [p[1], p[2], p[3]], total = p[1] + p[2])
        end
    end
    write("session", string(getpid()))
    call() = calibrate(f, priors, (observed = [1.5, 1.0, 0.3],); sd = 0.3, out = "shares", workers = 2, quiet = true, forecasts = "total", max_runs = 400)
    @test_throws InterruptException call()
    workers = parse.(Int, unique(eachline("calls")))
    is_alive(pid) = try !isempty(read("/proc/$pid/cmdline")) catch; false end # which a zombie's is not
    @test length(workers) == 2
    @test !any(is_alive, workers)

    post = call()
    @test countlines("calls") <= post.summary["model_runs"] + 30 # only those in flight were repeated
    @test post.forecasts["total"] ≈ (post.draws["k"] + post.draws["u"])[post.forecast_draws] rtol = 0.02
    isempty(CLONE) || agrees_with_python("shares")
end

@testset "the model's own error is shown" begin
    message = refusal(() -> calibrate(p -> scaled(p; manner = fancily), wide, y; sd = 0.5, workers = 1, quiet = true))
    @test occursin("not this way", message) && occursin("models.jl", message)
    @test_throws CalibrationError calibrate(straight, wide, y; sd = 0.5, max_run = 10, out = "refused")
    @test !ispath("refused")
end
